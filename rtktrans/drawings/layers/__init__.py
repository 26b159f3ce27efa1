"""GIS layers: Shapefile, GeoPackage, GeoJSON, KML and GPX.

- ``staging`` makes the checked copy of a file that GDAL is given.
- ``reading`` and ``writing`` turn files into ``Layer`` records and back, with pyogrio.
- ``xml_text`` fits attributes to KML and GPX.
- ``wkb`` finds the vertices in a geometry.
- ``crs`` compares a file's CRS with a system, and names the output's.
- ``moving`` converts a layer.
- ``geopackage`` converts a copy of a GeoPackage in place, so that all else in it stays as it is.
"""
