"""What RTCM says about a base: its satellites, signals, equipment and frame, read with pyrtcm."""

from collections import defaultdict
from typing import Any

import msgspec
import pyrtcm

from rtktrans.errors import DataError
from rtktrans.protocols.rtcm.frames import message_type, payload

_MSM_CONSTELLATIONS = ("GPS", "GLONASS", "Galileo", "SBAS", "QZSS", "BeiDou", "NavIC")
_LEGACY_WITH_L2 = (1003, 1004, 1011, 1012)
_FIRST_LEGACY_SBAS_ID = 40  # the older messages number SBAS satellites from here
_SBAS_ID_TO_PRN = 80
_EQUIPMENT_TYPES = (1007, 1008, 1033)
_EQUIPMENT_FIELDS = {
    "antenna": "DF030",
    "antenna_serial": "DF033",
    "receiver": "DF228",
    "firmware": "DF230",
    "receiver_serial": "DF232",
}
_FRAME_TYPE = 1300
_FRAME_EPOCH_ZERO = 1900
# pyrtcm takes milliseconds over an observation, and satellites stay for hours. So only the first
# messages of a type are all read. The step is prime, so that it meets each part of a split epoch.
_READ_IN_FULL = 200
_READ_EVERY = 31


class ReferenceFrame(msgspec.Struct, frozen=True):
    """The frame of a service's coordinates, from 1300."""

    name: str
    epoch: float | None


def is_msm(number: int) -> bool:
    """Whether a message type is one of the multiple signal messages."""
    return 1071 <= number <= 1137 and 1 <= number % 10 <= 7


def constellation_of(number: int) -> str | None:
    """Name the constellation that a message type observes; None if it is no observation."""
    if is_msm(number):
        return _MSM_CONSTELLATIONS[number // 10 - 107]
    if 1001 <= number <= 1004:
        return "GPS"
    return "GLONASS" if 1009 <= number <= 1012 else None


def is_observation(number: int) -> bool:
    """Whether a message type holds observations."""
    return constellation_of(number) is not None


def message_name(number: int) -> str | None:
    """Return a message type's full name, if pyrtcm knows it."""
    name: str | None = pyrtcm.RTCM_MSGIDS.get(str(number))
    return name


class BaseContents:
    """Gathers what a stream's messages say about the base."""

    def __init__(self) -> None:
        self.satellites: defaultdict[str, set[int]] = defaultdict(set)
        self.signals: defaultdict[str, set[str]] = defaultdict(set)
        """RINEX codes such as 1C from MSM, and the bands L1 and L2 from older messages."""
        self.equipment: dict[str, str] = {}
        self.frame: ReferenceFrame | None = None

    def read(self, frame: bytes, ordinal: int) -> None:
        """Take in a frame, the ``ordinal``-th of its type. Raises ``DataError`` if malformed."""
        number = message_type(frame)
        if ordinal > _READ_IN_FULL and ordinal % _READ_EVERY:
            return
        if constellation := constellation_of(number):
            read = self._read_msm if is_msm(number) else self._read_legacy
            read(constellation, _parse(frame))
        elif number in _EQUIPMENT_TYPES:
            message = _parse(frame)
            for key, field in _EQUIPMENT_FIELDS.items():
                if text := _text(message, field):
                    self.equipment[key] = text
        elif number == _FRAME_TYPE:
            message = _parse(frame)
            epoch = round(_FRAME_EPOCH_ZERO + message.DF564, 2) if message.DF564 else None
            self.frame = ReferenceFrame(_text(message, "DF563"), epoch)

    def _read_msm(self, constellation: str, message: Any) -> None:
        cells = zip(_repeated(message, "CELLPRN"), _repeated(message, "CELLSIG"), strict=True)
        for prn, signal in cells:
            if str(prn).isdigit():
                self.satellites[constellation].add(int(prn))
            self.signals[constellation].add("unknown" if signal == pyrtcm.NA else signal)

    def _read_legacy(self, constellation: str, message: Any) -> None:
        for number in _repeated(message, "DF009" if constellation == "GPS" else "DF038"):
            if number >= _FIRST_LEGACY_SBAS_ID:
                self.satellites["SBAS"].add(number + _SBAS_ID_TO_PRN)
                self.signals["SBAS"].add("L1")
                continue
            self.satellites[constellation].add(number)
            self.signals[constellation].add("L1")
            if message.DF002 in _LEGACY_WITH_L2:
                self.signals[constellation].add("L2")


def _parse(frame: bytes) -> Any:
    try:
        return pyrtcm.RTCMMessage(payload(frame))
    except (pyrtcm.RTCMMessageError, pyrtcm.RTCMTypeError):
        raise DataError(f"RTCM {message_type(frame)} is too short for its fields") from None


def _repeated(message: Any, field: str) -> list[Any]:
    """Return the values of a repeated field, which pyrtcm names FIELD_01, FIELD_02 and so on."""
    return [value for name, value in vars(message).items() if name.startswith(f"{field}_")]


def _text(message: Any, field: str) -> str:
    """Return a text field, which pyrtcm gives either whole or letter by letter."""
    text = getattr(message, field, "") or "".join(_repeated(message, field))
    return text.strip("\0 ")
