"""Reference systems and the conversions that need no model: numbers in, numbers out.

- ``datums`` defines Albania's ellipsoids and projections; ``systems`` lists the systems that users
  can name; ``zones`` restores the zone of an easting.
- ``proj`` builds PROJ pipelines. ``geocentric`` and ``frames`` (ITRF to ETRS89) are made with it.
- ``sheets`` names the map sheets, and ``rings`` finds a place inside a parcel.
- ``crs`` describes any CRS that PROJ knows, for fitting and export.
- ``arrays`` has the array types.

``arrays`` and ``crs`` import numpy, which the daemon must start without.
"""
