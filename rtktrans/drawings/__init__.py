"""Converting drawings and GIS layers, and reading them as design data.

- ``formats`` tells what a file is. It loads no heavy library.
- ``convert`` converts a file, and ``design`` reads its points and lines. They are the ways in.
- ``outcome`` holds what both report.
- ``mover`` converts the vertices, and ``shapes`` holds a file's points, lines and texts.
- ``provenance`` checks the system and the site of a file that was exported from a job.
- ``dxf`` changes a drawing in place, with ezdxf.
- ``layers`` reads and writes Shapefile, GeoPackage, GeoJSON, KML and GPX, with pyogrio.

ezdxf and pyogrio come with the extra ``drawings``, so only ``dxf`` and ``layers`` import them.
"""
