"""Real-time transformation of GNSS positions to Albania's ALB86 and KRGJSH.

The names in ``__all__`` are the public Python interface. Every submodule is internal.
"""

from rtktrans.errors import ModelError
from rtktrans.model.loading import load_transformer
from rtktrans.model.transformer import NationalPosition, NationalTransformer

__version__ = "0.1.0"

__all__ = [
    "ModelError",
    "NationalPosition",
    "NationalTransformer",
    "__version__",
    "load_transformer",
]
