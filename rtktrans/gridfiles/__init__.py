"""Reading and writing the file formats of grids.

- ``lattice`` describes the nodes of a regular grid, in the one order that all modules here use.
- ``ntv2`` (plan shifts), ``gtx`` (one value) and ``geotiff`` (either) turn grids into bytes.
- ``isg`` and ``byn`` are the formats in which geoids are published.
- ``proj_grid`` reads a grid's values through PROJ, as a user's program would.
- ``geoid`` opens a height surface in any of the formats that a recipe may name.
- ``export`` writes a whole model for other programs. ``site_export`` merges a site's heights in.
"""
