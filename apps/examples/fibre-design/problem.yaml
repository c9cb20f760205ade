# Turn the fibres of a heated plate to keep it cool: a finite-element PDE
#
# The plate is heated evenly and cooled at the middle of its bottom edge. Each of its patches
# conducts best along its fibres. f is the mean temperature.
#
#   mpirun -n 3 rfd run problem.yaml   # one master and two workers
#   python3 plot.py problem.h5         # before and after; needs h5py, SciPy and Matplotlib

variables:
  manifold: oblique(2,64)  # a unit vector for each of 8 x 8 patches
  start: random

objective:
  builtin: fibre-design
  parameters:
    grid: 80               # elements along a side
    k_parallel: 1          # conductivity along the fibres
    k_perpendicular: 0.1   # and across them
    sink: 0.25             # the cooled share of the bottom edge

stop:
  evaluations: 3000        # to go on: rfd resume problem.h5 --set stop.evaluations=6000
