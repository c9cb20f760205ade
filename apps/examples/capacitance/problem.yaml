# Turn three ellipsoids for the least capacitance: boundary elements, solved by ScaLAPACK
#
# Each evaluation solves a dense system, which a group of ranks can share:
#
#   rfd run problem.yaml                                       # on one rank
#   mpirun -n 5 rfd run problem.yaml --set objective.ranks=2   # one master and two groups of two

variables:
  manifold: rotations(3)^3  # the orientation of each conductor
  start: random

objective:
  builtin: capacitance
  data: conductors.txt
  parameters:
    divisions: 4            # 8 x 4^2 panels a conductor; groups pay off from about 8
  ranks: 1                  # ranks that share one evaluation
