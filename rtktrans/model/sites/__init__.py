"""Sites: local corrections to a model, which ``rtktrans.calibration`` makes from marks.

- ``site`` is the correction itself, as a site file stores it.
- ``grids`` bakes it into a copy of the model's grids, so that all users of a model agree.
- ``area`` gives a position's sigmas on and near the site, and says whether it is outside.
- ``models`` holds a model with each site that a configuration names.
"""
