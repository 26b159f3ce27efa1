"""Measures how good a fit is, and looks for signs that its inputs were wrong.

Accuracy is always measured at points that the fit has not seen. How closely a grid follows its own
points is reported too, but never as accuracy.

validation   Cross-validation, the figures of error, and close points that disagree.
assessment   What became of each point, and the summary that the manifest keeps.
comparison   Every method on the same folds, for ``rtktrans compare``.
checks       Refuses a model made from the wrong datums, area or sign.
change       How far added points have moved the model, and where.
added        Warnings about the points of ``rtktrans fit --add``.
"""
