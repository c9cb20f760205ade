# Aligning a scan with its model: a Python program that starts once and answers many points
#
#     rfd run problem.yaml
#
# The scan is the model turned by 60 degrees about the z axis and moved by (1, 2, 3), so f ends at 0.
variables:
  manifold: rigid(3)        # a rotation, column by column, then a translation
  start: [1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0]
objective:
  server: python3 align.py  # one for each worker
  residuals: 15             # it answers with 15 numbers, and f is the sum of their squares
