"""Fitting the names and texts of attributes to KML and GPX.

GDAL writes an attribute's name into the XML as it is. A name such as ``Sip. m²`` or ``2024`` would
break the file, so what does not fit becomes ``_``.
"""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from rtktrans.drawings.layers.reading import Column

# XML has no way to write these. GDAL itself leaves control characters out of values.
_NO_CHARACTERS = re.compile("[\ufffe\uffff]")
_NOT_IN_KML_NAME = re.compile('[<&"\x00-\x1f\ufffe\uffff]')


def kml_name(name: str, column: Column) -> str:
    """Return a name that can stand between the quotes of an XML attribute."""
    return _NOT_IN_KML_NAME.sub("_", name)


def gpx_name(name: str, column: Column) -> str:
    """Return a name that an XML element can have.

    GPX's own ``ele`` and ``time`` are used only for numbers and times. GDAL would write any other
    height as zero, and drop any other time.
    """
    is_false_height = name.lower() == "ele" and not _holds_numbers(column)
    is_false_time = name.lower() == "time" and column.values.dtype.kind != "M"
    if is_false_height or is_false_time:
        return f"{name}_text"
    fitted = "".join(letter if _is_element_name(f"_{letter}") else "_" for letter in name)
    return fitted if _is_element_name(fitted) else f"_{fitted}"


def writable_text(text: str) -> str:
    """Replace the characters that XML cannot hold."""
    return _NO_CHARACTERS.sub("\ufffd", text)


def writable(column: Column) -> Column:
    """Replace the characters that XML cannot hold in each text of an attribute."""
    if column.values.dtype != object:
        return column
    values = [writable_text(each) if isinstance(each, str) else each for each in column.values]
    return replace(column, values=np.array(values, dtype=object))


def _is_element_name(name: str) -> bool:
    """Ask the XML parser, since the standard's list of letters fills pages."""
    try:
        return ElementTree.fromstring(f"<{name}/>").tag == name
    except ElementTree.ParseError:
        return False


def _holds_numbers(column: Column) -> bool:
    try:
        column.values[~column.is_null].astype(float)
    except (TypeError, ValueError):
        return False
    return True
