"""Builds a model from common points, and measures how good the model is.

A common point is a mark whose coordinates are known in both the local datum and the GNSS datum.
These words have one meaning throughout the package:

component   The plan or the height of a model. Each is fitted on its own.
axis        A column of a component's values: north and east in plan, and one in height.
base        What is known before the fit: the Helmert in plan, the geoid in height.
remainder   An observed value minus the base.
support     The share of the fitted correction that is applied at a place, from 0 to 1.

A fit passes through the modules in this order:

recipe      Reads the TOML file that says how the model is made.
inputs/     Reads the points and the grids that the recipe names.
component   Fits the plan or the height, with ``collocation/`` or one of ``methods/``.
screening   Finds the blunders among a few points, where collocation cannot.
extension   Adds a user's points to the recipe's own, and keeps the change near them.
gridding    Turns a fit into grids. ``imported`` takes over an existing grid instead.
quality/    Cross-validates the fit, and looks for signs of wrong input.
report/     Writes the results as text, CSV and HTML.
folder      Puts the files on disk.

``build`` leads from the inputs to the files' contents. ``places``, ``observations`` and ``errors``
hold the types that all steps share. The daemon never imports this package, since scipy is slow to
load.
"""

import os

# A fit solves thousands of small systems. On a busy machine, BLAS threads that wait for each other
# make that ten times slower. This takes effect if numpy and scipy have not been imported yet.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
