"""The faults a user can mend. Each message gives the value, the rule and the remedy.

RtktransError
├── DataError          bad input data; exit 1
└── UsageError         bad options or configuration; exit 2
    └── ModelError     a model folder that is missing, damaged or for another datum
"""


class RtktransError(Exception):
    """A fault that is reported as a message, without a traceback."""

    exit_code = 1


class DataError(RtktransError):
    """Input data that cannot be used."""


class UsageError(RtktransError):
    """Options, a recipe or a configuration that cannot be used."""

    exit_code = 2


class ModelError(UsageError):
    """A model folder that is missing, damaged or made for another datum."""
