"""The file: when it is made, what it refuses, and what it survives."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from rtktrans.jobs import database
from rtktrans.jobs.records import SettingsChange
from rtktrans.jobs.store import JobStore
from tests.support import ROOT
from tests.support.jobs import JOB, add
from tests.support.sites import shipped

_MEASURE_FOR_EVER = """
import itertools, pathlib, sys
from rtktrans.jobs.refusals import JobRefusal
from rtktrans.jobs.store import JobStore
from tests.support.jobs import add
store = JobStore(pathlib.Path(sys.argv[1]))
for number in itertools.count():
    try:
        print(add(store, f"{sys.argv[2]}{number}").id, flush=True)
    except JobRefusal as refusal:
        sys.exit(f"{refusal.kind}: {refusal}")
    if len(sys.argv) > 3:
        import resource
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[3]),) * 2)
"""


def measurer(store, *arguments):
    command = [sys.executable, "-c", _MEASURE_FOR_EVER, store.path, *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, cwd=ROOT, text=True, **pipes)


def sql(path, statement):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(statement).fetchall()


def test_reading_and_refused_writes_make_no_file(tmp_path, refused):
    store = JobStore(tmp_path / "new" / "jobs ?#%.sqlite")
    assert store.jobs() == [] and store.rover_overrides() == {}
    with refused("no_job"):
        store.delete_point(JOB, "P1")
    with refused("bad_job_name"):
        store.put_job("a/b", SettingsChange(), shipped())
    assert not list(tmp_path.iterdir())
    store.put_job(JOB, SettingsChange(), shipped())
    assert sql(store.path, "PRAGMA user_version") == [(1,)]
    assert sql(store.path, "PRAGMA journal_mode") == [("wal",)]


@pytest.mark.parametrize("code", ["later_format", "damaged"])
def test_a_later_or_foreign_database_is_refused_untouched(store, refused, code):
    sql(store.path, "PRAGMA user_version = 2" if code != "damaged" else "PRAGMA application_id = 0")
    content = store.path.read_bytes()
    with refused(code):
        store.jobs()
    with refused(code):
        store.put_job("other", SettingsChange(), shipped())
    assert store.path.read_bytes() == content


def test_a_file_that_is_no_database_is_refused(store, refused):
    store.path.write_text("id,n,e\n" * 100)
    with refused("damaged"):
        store.jobs()


def test_kill_9_loses_no_point_that_was_reported_saved(store):
    saved = []
    # They write at once, so each kill finds its victim at another step of a transaction.
    processes = [measurer(store, prefix) for prefix in "ABC"]
    try:
        for process in processes:
            saved += [process.stdout.readline().strip() for _ in range(10)]
            process.kill()
            with process:
                saved += process.stdout.read().split()
    finally:
        for process in processes:
            process.kill()
    stored = [point.id for point in store.points(JOB)]
    assert set(saved) <= set(stored) and len(stored) <= len(saved) + len(processes)
    assert len(store.history(JOB)) == len(stored) + 1
    assert sql(store.path, "PRAGMA integrity_check") == [("ok",)]


def test_a_file_that_cannot_grow_gives_an_error_and_stays_sound(store):
    saved, error = measurer(store, "P", "100000").communicate()
    assert error.startswith("storage: ") and "space" in error
    assert [point.id for point in store.points(JOB)] == saved.split()
    assert sql(store.path, "PRAGMA integrity_check") == [("ok",)]
    assert add(store, "after").id == "after"


def test_a_full_disk_is_named(store, refused, monkeypatch):
    ((pages,),) = sql(store.path, "PRAGMA page_count")
    connect = database._connect

    def connect_to_a_full_disk(*arguments):
        connection = connect(*arguments)
        connection.execute(f"PRAGMA max_page_count = {pages}")
        return connection

    monkeypatch.setattr(database, "_connect", connect_to_a_full_disk)
    saved = []
    with refused("disk_full"):
        for number in range(100):
            saved.append(add(store, f"P{number}"))
    assert store.points(JOB) == saved


def test_the_default_is_in_systemds_state_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path))
    assert database.default_database() == tmp_path / "jobs.sqlite"
