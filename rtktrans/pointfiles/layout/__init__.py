"""Working out what the columns of a list mean, from its first rows.

``detection`` runs the steps and returns a ``columns.Layout``. With a header, ``header_rows`` finds
it and ``header`` reads its names. Without one, ``unnamed`` looks for numbers that fall within the
model. ``angles`` finds angles that take several columns.

Then ``axes`` decides which coordinate is north, and ``heights`` what the heights are measured from.
A list that says a thing twice is its own evidence: ``second_position`` compares its grid with its
angles, and ``height_evidence`` its heights with each other. ``checks`` looks for other signs of a
wrong option. Where the list cannot decide, the refusal names the option that does.
"""
