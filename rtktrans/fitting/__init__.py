"""Building, checking and exporting models. The daemon never imports this package."""

import os

# A fit solves thousands of small systems. On a busy machine, BLAS threads that wait for each other
# make that ten times slower. This takes effect if numpy and scipy have not been imported yet.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
