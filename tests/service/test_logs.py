"""The daemon's log: its priorities, and its count of what it leaves out."""

import logging
import os
import re
import select

from rtktrans.service.logs import DaemonLog
from tests.support.waiting import wait_for


def record(text, level=logging.WARNING, logger="rtktrans.links"):
    return logging.LogRecord(logger, level, "", 0, text, None, None)


def test_each_line_reaches_the_journal_with_its_priority(tmp_path):
    path = tmp_path / "journal"
    with path.open("wb") as file:
        log = DaemonLog(file.fileno(), is_journal=True)
        for text, level in [("a", logging.INFO), ("b", logging.WARNING), ("c\nd", logging.ERROR)]:
            log.handle(record(text, level))
        wait_for(lambda: path.read_text().count("\n") == 4)
    assert path.read_text().splitlines() == ["<6>INFO a", "<4>WARNING b", "<3>ERROR c", "<3>d"]


def test_written_plus_left_out_is_offered_with_repeats_and_a_stuck_reader():
    reading, writing = os.pipe()
    log, text = DaemonLog(writing, is_journal=False), [""]
    for _ in range(5000):
        log.handle(record("offered " + "x" * 200, logger="rtktrans.daemon"))
        log.handle(record("offered again"))

    def accounted_for():
        while select.select([reading], [], [], 0.05)[0]:
            text[0] += os.read(reading, 1 << 16).decode()
        log.flush()
        left_out = sum(map(int, re.findall(r"\((\d+) log lines were left out", text[0])))
        return text[0].count("offered") + left_out

    wait_for(lambda: accounted_for() == 10_000)
    assert text[0].count("again") <= 4 and text[0].count("offered") < 5000
