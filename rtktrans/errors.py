"""The faults a user can mend. Each message gives the value, the rule and the remedy.

RtktransError
├── DataError          bad input data; exit 1
└── UsageError         bad options or configuration; exit 2
    └── ModelError     a model folder that is missing, damaged, unreadable or for other datums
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
    """A model that cannot be used.

    Loading raises it for a folder that is missing, damaged or made for other datums. Transforming
    raises it if a grid can no longer be read. The message says what is wrong and what to do.
    """
