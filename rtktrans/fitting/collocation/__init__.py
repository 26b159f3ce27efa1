"""Least-squares collocation: the default method, and the source of every model's sigmas.

Collocation treats the remainders as a smooth signal plus noise. It predicts the signal at any place
from the points nearby, and states the error of that prediction.

covariance         How alike two values are, as a function of their distance.
gaussian_process   The algebra: prediction, its variance, and the likelihood.
spread             Scales the stated sigmas to the errors that are really seen in each region.
procedure          Joins these into a fit that also rejects blunders. Start reading here.
"""
