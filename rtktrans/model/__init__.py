"""A model: the grids that join a local datum to a GNSS datum, and the ways to apply them.

- ``manifest`` describes a model folder, and ``loading`` checks and opens one.
- ``grid_copies`` keeps the private files that PROJ reads.
- ``model`` is the loaded model, and builds PROJ pipelines through its grids.
- ``transformer`` takes one live position to Albania's systems, without numpy.
- ``converter`` takes arrays of points between any two systems, which ``systems`` finds by name.
- ``public_convert`` is ``rtktrans.convert``, the converter for Python users.
- ``sites/`` holds local corrections to a model.
"""
