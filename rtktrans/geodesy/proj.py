"""Building PROJ pipelines from their steps."""

import pyproj
import pyproj.network

TO_RADIANS = "+proj=unitconvert +xy_in=deg +xy_out=rad"
TO_DEGREES = "+proj=unitconvert +xy_in=rad +xy_out=deg"
# PROJ must never fetch a grid, whatever PROJ_NETWORK says.
pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]


def pipeline(*steps: str) -> pyproj.Transformer:
    """Chain PROJ steps. Longitude comes first; a point off a grid comes out as infinity."""
    return pyproj.Transformer.from_pipeline(" +step ".join(["+proj=pipeline", *steps]))
