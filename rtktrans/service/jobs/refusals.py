"""Refusals with a code, so that a page can word them in its own language."""

from typing import Any, Self

import msgspec

from rtktrans.calibration.results import CalibrationRefused
from rtktrans.errors import ModelError, RtktransError
from rtktrans.jobs.refusals import JobRefusal, RefusalKind
from rtktrans.service.web.routes import HttpRefusal

_STATUSES: dict[RefusalKind, int] = {
    "missing": 404,
    "conflict": 409,
    "outdated": 412,
    "invalid": 400,
    "too_large": 413,
    "storage": 409,  # A client may repeat a request that got 5xx, and this needs a person first.
}


class CodedRefusal(HttpRefusal):
    """A refusal whose ``values`` are those that its English text quotes."""

    def __init__(self, status: int, code: str, reason: str, **values: Any) -> None:
        super().__init__(status, reason)
        self.args = status, code, reason  # so that it can be sent back from a worker
        self.code = code
        self.values = values

    @classmethod
    def of(cls, error: RtktransError) -> Self:
        """Return the refusal for a fault that the user can mend."""
        if isinstance(error, JobRefusal):
            refusal = cls(_STATUSES[error.kind], error.code, str(error))
            refusal.values = dict(error.values)
        elif isinstance(error, CalibrationRefused):
            refusal = cls(400, "calibration_refused", str(error))
            refusal.values = msgspec.structs.asdict(error.refusal)
        elif isinstance(error, ModelError):
            refusal = cls(409, "unusable_site_or_model", str(error))
        else:
            refusal = cls(400, "invalid", str(error))
        return refusal
