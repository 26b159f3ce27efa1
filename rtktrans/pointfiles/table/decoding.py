"""From a file's bytes to its lines, in UTF-8, UTF-16 or a Windows code page.

A byte that cannot be decoded becomes a lone surrogate, which ``UNDECODED`` finds. So it spoils
its own row and no other.
"""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator

from rtktrans.pointfiles.notices import Refusal, Tell, Unreadable, notice

UNDECODED = re.compile("[\udc00-\udcff]")

# No list has such a line, and a file without line ends must not fill the memory.
_MAX_LINE_CHARACTERS = 100_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Windows in Albania uses code page 1250 or 1252. They agree on ë, ç, the degree sign and more.
_SHARED_LETTERS = {
    0xDC00 + byte: letter
    for byte in range(128, 256)
    if (letter := bytes([byte]).decode("cp1252", "ignore"))
    and letter == bytes([byte]).decode("cp1250", "ignore")
}
# A longer run is a word in another alphabet.
_SHORT_RUN = re.compile("(?<![\udc80-\udcff])[\udc80-\udcff]{1,2}(?![\udc80-\udcff])")


def _escape(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return "".join(chr(0xDC00 + byte) for byte in error.object[error.start : error.end]), error.end


# The standard "surrogateescape" refuses the low bytes of damaged UTF-16.
codecs.register_error("rtktrans-escape", _escape)


def decode_lines(
    head: bytes, rest: Iterable[bytes], encoding: str | None, tell: Tell
) -> Iterator[list[str]]:
    """Yield the lines of each chunk of bytes, without their ends."""
    found = _marked_encoding(head) or encoding
    decoder = io.IncrementalNewlineDecoder(_decoder(found or "utf-8"), translate=True)
    chunks = iter(rest)
    chunk = head
    unfinished = ""
    noted = False
    while chunk:
        following = next(chunks, b"")
        try:
            text = unfinished + decoder.decode(chunk, final=not following)
        except UnicodeError as error:
            fault = notice("encoding_wrong", encoding=found, reason=str(error))
            raise Refusal(fault.offering("encoding")) from None
        if following:
            text, line_end, unfinished = text.rpartition("\n")
        else:
            line_end = "\n"
            unfinished = ""
        if len(unfinished) > _MAX_LINE_CHARACTERS:
            raise Unreadable(notice("line_too_long", limit=_MAX_LINE_CHARACTERS))
        if not text.isascii():
            if found is None and (mended := _SHORT_RUN.sub(_shared_letters, text)) != text:
                text = mended
                if not noted:
                    tell(notice("code_page_assumed").offering("encoding", ["cp1250", "cp1252"]))
                    noted = True
            text = unicodedata.normalize("NFC", text.replace("\ufeff", ""))
        if not following:
            text = text.rstrip("\n\x1a")  # DOS programs end a file with Ctrl-Z.
        if line_end:
            yield text.split("\n")
        chunk = following


def _shared_letters(run: re.Match[str]) -> str:
    return run[0].translate(_SHARED_LETTERS)


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every digit.
    even = head[0:400:2]
    odd = head[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _decoder(encoding: str) -> codecs.IncrementalDecoder:
    try:
        "".encode(encoding)  # Refuses codecs that are not for text, too.
        return codecs.getincrementaldecoder(encoding)("rtktrans-escape")
    except (LookupError, ValueError):
        raise Refusal(notice("encoding_unknown", encoding=encoding).offering("encoding")) from None
