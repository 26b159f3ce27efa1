"""Bit-packed fields, most significant bit first, as RTCM 3 lays them out."""

from dataclasses import dataclass
from math import isfinite
from typing import Any, Protocol

from rtktrans.errors import DataError


class FieldOverflowError(DataError):
    """A value does not fit its field. Nothing is ever clipped."""


class ShortPayloadError(DataError):
    """A payload ends before its last field."""


class BitWriter:
    """Collects fields into bytes."""

    def __init__(self) -> None:
        self._value = 0
        self._length = 0

    def put(self, raw: int, bits: int) -> None:
        """Append the lowest ``bits`` bits of an integer."""
        mask = (1 << bits) - 1
        self._value = (self._value << bits) | (raw & mask)
        self._length += bits

    def padded(self) -> bytes:
        """Return the bits so far, filled with zeros to a whole byte."""
        padding = -self._length % 8
        return (self._value << padding).to_bytes((self._length + padding) // 8)


class BitReader:
    """Takes fields from bytes."""

    def __init__(self, data: bytes) -> None:
        self._value = int.from_bytes(data)
        self._left = 8 * len(data)

    def take(self, bits: int) -> int:
        """Return the next bits as an unsigned integer. Raises ``ShortPayloadError``."""
        if bits > self._left:
            raise ShortPayloadError(f"the payload ends {bits - self._left} bits short of a field")
        self._left -= bits
        mask = (1 << bits) - 1
        return (self._value >> self._left) & mask


class Field(Protocol):
    """How one value is written to bits and read back."""

    def write(self, writer: BitWriter, value: Any) -> None: ...

    def read(self, reader: BitReader) -> Any: ...


@dataclass(frozen=True, slots=True)
class Number:
    """A value of ``offset + raw × step``; with the default step it stays an integer."""

    bits: int
    step: float = 1
    offset: float = 0
    signed: bool = False

    def write(self, writer: BitWriter, value: float) -> None:
        lowest = -(1 << (self.bits - 1)) if self.signed else 0
        highest = lowest + (1 << self.bits) - 1
        steps = (value - self.offset) / self.step
        if not (isfinite(steps) and lowest <= (raw := round(steps)) <= highest):
            low = self.offset + lowest * self.step
            high = self.offset + highest * self.step
            raise FieldOverflowError(f"{value:.12g} is outside {low:.12g} to {high:.12g}")
        writer.put(raw, self.bits)

    def read(self, reader: BitReader) -> float:
        raw = reader.take(self.bits)
        if self.signed and raw >> (self.bits - 1):
            raw -= 1 << self.bits
        return self.offset + raw * self.step


def signed(bits: int, step: float) -> Number:
    """Make a field for a two's-complement number."""
    return Number(bits, step, signed=True)


class Group:
    """Several fields in a row, as a tuple."""

    def __init__(self, *fields: Field) -> None:
        self._fields = fields

    def write(self, writer: BitWriter, value: tuple[Any, ...]) -> None:
        for field, part in zip(self._fields, value, strict=True):
            field.write(writer, part)

    def read(self, reader: BitReader) -> tuple[Any, ...]:
        return tuple(field.read(reader) for field in self._fields)


class Text:
    """Text after its length in bytes, and before that, if asked, its length in characters."""

    def __init__(self, encoding: str, length_bits: int, character_count_bits: int = 0) -> None:
        self._encoding = encoding
        self._length = Number(length_bits)
        self._character_count = Number(character_count_bits)

    def write(self, writer: BitWriter, value: str) -> None:
        try:
            data = value.encode(self._encoding)
        except UnicodeEncodeError:
            raise FieldOverflowError(f"{value!r} is not {self._encoding} text") from None
        if self._character_count.bits:
            self._character_count.write(writer, len(value))
        self._length.write(writer, len(data))
        writer.put(int.from_bytes(data), 8 * len(data))

    def read(self, reader: BitReader) -> str:
        reader.take(self._character_count.bits)
        length = reader.take(self._length.bits)
        return reader.take(8 * length).to_bytes(length).decode(self._encoding, "replace")
