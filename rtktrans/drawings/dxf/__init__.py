"""DXF drawings, changed in place so that everything but the coordinates stays as it is.

- ``document`` reads and writes the file.
- ``grips`` finds the vertices of each kind of entity.
- ``moving`` moves the entities, and ``views`` makes the views follow them.
- ``shapes`` lists a drawing's points, lines and texts.
"""
