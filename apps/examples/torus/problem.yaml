# Charges on a torus: a manifold of your own, defined by its equation in a plugin
#
#     cc -shared -fPIC -O2 -o libtorus.so torus.c -lm
#     rfd check problem.yaml    # tests the geometry, the Jacobian included
#     rfd run problem.yaml
#
# Six charges settle as a regular hexagon on the outer equator, with the energy
# 5/2 + 2/sqrt(3) = 3.6547005.
variables:
  manifold: torus^6       # your own factors mix with built-in ones: torus^6 x sphere(3)
  plugin: ./libtorus.so   # exports rfd_torus_shape and rfd_torus_constraints
objective:
  plugin: ./libtorus.so   # exports rfd_evaluate
