"""The fitting methods other than collocation.

A method is a function from ``Observations`` and a ``Setting`` to a ``Surface``. To add one, write
that function and enter it in a table in ``catalogue``. Recipes and ``rtktrans compare`` then know
it.

catalogue       Every method by name. It adapts the modules below to that one form.
helmert         Three and seven parameters in space.
planar          Maps from one plane to another: similarity, affine, conformal, finite elements.
spline          Surfaces of minimum curvature.
least_squares   The adjustment and the polynomials that the others use.
"""
