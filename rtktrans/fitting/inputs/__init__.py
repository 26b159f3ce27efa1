"""What a fit starts from.

``loading`` finds and reads the files that a recipe names, and sorts the points into the plan and
height components. The lists themselves are read by ``pointfiles.common_points``.
"""
