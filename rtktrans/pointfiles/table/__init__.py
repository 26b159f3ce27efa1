"""From a file to rows of text cells. Nothing here knows what a column means.

``opening`` is the way in. It reads text through ``decoding`` and ``splitting``, instruments' files
through ``gsi`` and ``rw5``, and XLSX through ``workbook``, within ``workbook_limits``. ``formats``
names every other kind of file. ``numbers`` reads the number or angle in a cell.
"""
