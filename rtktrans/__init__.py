"""Real-time transformation of GNSS positions to Albania's ALB86 and KRGJSH.

``load_transformer`` opens a model and returns a ``NationalTransformer``, whose ``transform`` turns
an ETRS89 position into a ``NationalPosition``. ``convert`` takes arrays of points between any two
systems. A model that cannot be used raises ``ModelError``.

The names in ``__all__`` are the public Python interface. Every submodule is internal. Importing the
package changes none of PROJ's settings, and transforming never uses the network.
"""

from rtktrans.errors import ModelError
from rtktrans.model.loading import load_transformer
from rtktrans.model.public_convert import ConvertedPoints, convert
from rtktrans.model.transformer import NationalPosition, NationalTransformer

__version__ = "0.2.0"

__all__ = [
    "ConvertedPoints",
    "ModelError",
    "NationalPosition",
    "NationalTransformer",
    "__version__",
    "convert",
    "load_transformer",
]
