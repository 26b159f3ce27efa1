"""The daemon's log, which goes to stderr, is rate-limited, and never blocks the event loop."""

import contextlib
import logging
import os
import sys
import time

from rtktrans.links.background import BackgroundWriter

# One kind of line about one subject gets a few repeats a minute; so does the log as a whole.
_WINDOW_S = 60.0
_LINES_PER_SUBJECT = 4
_LINES_IN_ALL = 300
_MAX_QUEUED_BYTES = 256 * 1024


def terminal_writer(descriptor: int) -> BackgroundWriter[str]:
    """Return a writer of lines to stdout or stderr. It drops lines if the reader falls behind."""

    def write(lines: list[str]) -> None:
        data = "".join(f"{line}\n" for line in lines).encode(errors="backslashreplace")
        with contextlib.suppress(OSError):
            while data:
                data = data[os.write(descriptor, data) :]

    return BackgroundWriter(write, _MAX_QUEUED_BYTES, gather_s=0.0)


class _Handler(logging.Handler):
    """Limits the lines in each minute, in all and for each subject.

    A line's subject is its template with its first argument, which is usually a link's name.
    """

    def __init__(self) -> None:
        super().__init__()
        self._writer = terminal_writer(sys.stderr.fileno())
        self._window_began_s = time.monotonic()
        self._counts: dict[tuple[str, str], int] = {}
        self._written = 0
        self._suppressed = 0

    def emit(self, record: logging.LogRecord) -> None:
        if time.monotonic() - self._window_began_s > _WINDOW_S:
            if self._suppressed:
                self._put(f"({self._suppressed} repeated log lines were left out)")
            self._window_began_s = time.monotonic()
            self._counts = {}
            self._written = 0
            self._suppressed = 0
        first_argument = record.args[0] if isinstance(record.args, tuple) and record.args else ""
        subject = str(record.msg), str(first_argument)
        count = self._counts.get(subject, 0)
        # Lines about the daemon itself, such as a refused reload, answer the operator.
        if record.name != "rtktrans.daemon":
            if count >= _LINES_PER_SUBJECT or self._written >= _LINES_IN_ALL:
                self._suppressed += 1
                return
            self._counts[subject] = count + 1
            self._written += 1
        self._put(self.format(record))

    def _put(self, line: str) -> None:
        self._writer.put(line, len(line))


def start_logging() -> None:
    """Send the daemon's lines, and other libraries' warnings, to stderr."""
    handler = _Handler()
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "  # the journal adds its own
    handler.setFormatter(logging.Formatter(stamp + "%(levelname)s %(message)s", "%F %T"))
    logging.getLogger().addHandler(handler)
    logging.getLogger("rtktrans").setLevel(logging.INFO)
