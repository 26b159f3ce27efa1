"""Lists of common points: marks whose position is known in both the GNSS and the local datum.

``reader.read_common_points`` is the way in. ``columns`` gives each column its role, and
``triangulation`` presents a PROJ triangulation file as such a list. ``marks`` reads a list for
a site's calibration. Nothing here imports scipy.
"""
