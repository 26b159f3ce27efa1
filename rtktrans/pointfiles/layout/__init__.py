"""Working out what the columns of a list mean, from its first rows.

``detection`` runs the steps and returns a ``columns.Layout``. With a header, ``header_rows`` finds
it and ``header`` reads its names. Without one, ``unnamed`` looks for numbers that fall within the
model. ``angles`` finds angles that take several columns.

Then ``axes`` decides which coordinate is north, and ``heights`` what the heights are measured from.
``checks`` looks for signs of a wrong option. Where the list cannot decide, the error names the
option that does.
"""
