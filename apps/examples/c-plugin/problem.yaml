# Thomson's charges on a sphere: a C function that rfd calls in its own process
#
#     cc -shared -fPIC -O2 -o libcharges.so charges.c -lm
#     rfd run problem.yaml
#
# Twelve charges settle at the corners of an icosahedron, with the energy 49.165253.
variables:
  manifold: sphere(3)^12    # the start is random
objective:
  plugin: ./libcharges.so   # exports rfd_evaluate
