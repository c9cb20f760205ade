# Turn the fibres of a heated plate to keep it cool: a finite-element PDE
#
# The plate is heated evenly and cooled at the middle of its bottom edge. Each of its patches
# conducts best along its fibres. f is the mean temperature.
#
#   mpirun -n 3 rfd run problem.yaml   # one master and two workers
#   python3 plot.py problem.h5         # before and after; needs h5py, SciPy and Matplotlib

variables:
  manifold: oblique(2,49)  # a unit vector for each of 7 x 7 patches
  start: random

objective:
  builtin: fibre-design
  parameters:
    grid: 77               # elements along a side
    k_parallel: 1          # conductivity along the fibres
    k_perpendicular: 0.15  # and across them
    sink: 0.15             # the cooled share of the bottom edge
