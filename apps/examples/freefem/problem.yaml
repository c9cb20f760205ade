# Fibre directions in a heated plate: an unchanged FreeFem++ model, driven through a template
#
#     rfd check problem.yaml    # finds that the model prints six digits
#     mpirun -n 5 rfd run problem.yaml
#
# It needs FreeFem++ (Debian: freefem++).
variables:
  manifold: sphere(2)^2     # a unit vector for each half of the plate
  names: [left_x, left_y, right_x, right_y]
  start: [0, 1, 0, 1]
objective:
  templates: {plate.edp.in: plate.edp}      # written into {dir}, with each {name} replaced
  command: FreeFem++ -nw -v 0 {dir}/plate.edp   # f is the last line that it prints
  timeout: 5m
