"""Making a site from marks. It reads and writes no file, and needs numpy but not scipy.

- ``calibrate`` is the entry. ``results`` has the records that it returns and raises.
- ``repeats`` averages the occupations of one mark.
- ``offsets`` compares each mark with the model, and names the cause of a gross difference.
- ``blunders`` finds the marks that the others contradict.
- ``posterior`` weighs the ways to explain the offsets, and ``estimate`` picks the correction.
- ``extent`` finds the area in which the site applies in full.
- ``report`` words a result for the terminal.
"""
