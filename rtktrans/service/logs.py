"""The daemon's log, which goes to stderr, is rate-limited, and never blocks the event loop.

A line is either written or counted, and the log says how many were left out.
"""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable

from rtktrans.links.background import BackgroundWriter

# One kind of line about one subject gets a few repeats a minute; so does the log as a whole.
_WINDOW_S = 60.0
_LINES_PER_SUBJECT = 4
_LINES_IN_ALL = 300
_MAX_QUEUED_BYTES = 256 * 1024
# These answer the operator, or are a record that must be whole: reloads, deletions and logins.
_UNLIMITED_LOGGERS = ("rtktrans.daemon", "rtktrans.logins")
# The journal reads a line's syslog priority from a prefix such as <4>.
_PRIORITIES = {logging.CRITICAL: 2, logging.ERROR: 3, logging.WARNING: 4, logging.INFO: 6}
_DEBUG_PRIORITY = 7


def terminal_writer(
    descriptor: int, on_loss: Callable[[int], None] = lambda lines: None
) -> BackgroundWriter[str]:
    """Return a writer of lines to stdout or stderr. It drops lines if the reader falls behind.

    ``on_loss`` is called in the writer's thread with the number of lines that an error has cost.
    """

    def write(lines: list[str]) -> None:
        for number, line in enumerate(lines):
            data = f"{line}\n".encode(errors="backslashreplace")
            try:
                while data:
                    data = data[os.write(descriptor, data) :]
            except OSError:
                on_loss(len(lines) - number)
                return

    return BackgroundWriter(write, _MAX_QUEUED_BYTES, gather_s=0.0)


class _JournalFormatter(logging.Formatter):
    """Puts the priority before each line, a traceback's too. The journal adds the time itself."""

    def format(self, record: logging.LogRecord) -> str:
        priority = _PRIORITIES.get(record.levelno, _DEBUG_PRIORITY)
        return "\n".join(f"<{priority}>{line}" for line in super().format(record).split("\n"))


class DaemonLog(logging.Handler):
    """Limits the lines in each minute, in all and for each subject.

    A line's subject is its template with its first argument, which is usually a link's name.
    """

    def __init__(self, descriptor: int, is_journal: bool) -> None:
        super().__init__()
        if is_journal:
            self.setFormatter(_JournalFormatter("%(levelname)s %(message)s"))
        else:
            stamp = "%Y-%m-%d %H:%M:%S"
            self.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s", stamp))
        self._writer = terminal_writer(descriptor, self._count_left_out)
        self._window_began_s = time.monotonic()
        self._counts: dict[tuple[str, str], int] = {}
        self._written = 0
        self._left_out = 0
        self._left_out_lock = threading.Lock()

    def emit(self, record: logging.LogRecord) -> None:
        if time.monotonic() - self._window_began_s > _WINDOW_S:
            self.flush()
            self._window_began_s = time.monotonic()
            self._counts = {}
            self._written = 0
        is_wanted = record.name in _UNLIMITED_LOGGERS or self._is_within_limits(record)
        if not (is_wanted and self._put(record)):
            self._count_left_out(1)

    def flush(self) -> None:
        """Say how many lines have been left out since this was last said."""
        if lines := self._left_out:
            text = f"({lines} log lines were left out: repeats, or more than its reader took)"
            record = logging.LogRecord(__name__, logging.WARNING, "", 0, text, None, None)
            if self._put(record):
                self._count_left_out(-lines)

    def _is_within_limits(self, record: logging.LogRecord) -> bool:
        first_argument = record.args[0] if isinstance(record.args, tuple) and record.args else ""
        subject = str(record.msg), str(first_argument)
        count = self._counts.get(subject, 0)
        if count >= _LINES_PER_SUBJECT or self._written >= _LINES_IN_ALL:
            return False
        self._counts[subject] = count + 1
        self._written += 1
        return True

    def _count_left_out(self, lines: int) -> None:
        with self._left_out_lock:
            self._left_out += lines

    def _put(self, record: logging.LogRecord) -> bool:
        line = self.format(record)
        return self._writer.put(line, len(line))


def start_logging() -> DaemonLog:
    """Send the daemon's lines, and other libraries' warnings, to stderr."""
    # A desktop's terminal may have inherited the variable from the service that started it.
    is_journal = "JOURNAL_STREAM" in os.environ and not sys.stderr.isatty()
    handler = DaemonLog(sys.stderr.fileno(), is_journal)
    logging.getLogger().addHandler(handler)
    logging.getLogger("rtktrans").setLevel(logging.INFO)
    return handler
