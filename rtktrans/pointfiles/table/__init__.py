"""From a file to rows of text cells. Nothing here knows what a column means.

``opening`` is the way in. It reads text through ``decoding`` and ``splitting``, and XLSX through
``workbook``. ``numbers`` reads the number or angle in a cell.
"""
