"""The datums and projections of Albania, each defined once."""

ALB86_CRS = "EPSG:4191"
ETRS89_CRS = "EPSG:4258"

KRGJSH_STEP = "+proj=tmerc +lon_0=20 +k=1 +x_0=500000 +ellps=GRS80"  # EPSG:6870
ALB86_STEP = "+proj=tmerc +lon_0=21 +k=1 +x_0=4500000 +ellps=krass"  # EPSG:2462
