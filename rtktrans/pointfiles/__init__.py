"""Reading and writing surveyors' coordinate lists.

``table`` turns a file into rows of text cells, and ``layout`` works out what the columns mean.
``column_names`` holds the headings that every reader knows, and ``options`` what a user can say
about a file.

``convert`` drives a conversion. ``reader`` parses the rows that ``rows`` has fitted to the layout,
``results`` converts them, and ``writers`` formats them for a file that ``destination`` replaces
safely. ``typed`` makes a table of one point from the command line.

``notices`` holds all that a conversion can tell its user, and ``landing`` words where points lie.

``common_points`` reads lists that give each point in two datums.
"""
