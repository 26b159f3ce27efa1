"""The error that a fit raises when its points cannot support it."""

from rtktrans.errors import DataError


class FitError(DataError):
    """A method cannot be fitted to these points.

    The problem and the remedy are kept apart, since a comparison of methods has room only for
    the problem.
    """

    def __init__(self, problem: str, remedy: str) -> None:
        super().__init__(problem, remedy)
        self.problem = problem
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.problem}; {self.remedy}"
