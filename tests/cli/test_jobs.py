"""``rtktrans jobs``."""

import os

from rtktrans.jobs import calibrating, database
from rtktrans.jobs.store import JobStore
from rtktrans.model.sites.site import read_site
from tests.support.jobs import JOB, add, add_marks, new_store
from tests.support.sites import shipped


def test_listing_exporting_and_backing_up_beside_a_writer(tmp_path, cli):
    store = new_store(tmp_path)
    applied = calibrating.apply(store, JOB, add_marks(store), shipped())
    config = tmp_path / "rtktrans.toml"
    config.write_text('[web]\n[jobs]\ndatabase = "jobs.sqlite"\n')
    where = ("--database", store.path)
    with database.reading(store.path):  # This keeps the next point in the write-ahead log.
        add(store, "P1")
        with database.writing(store.path) as unfinished:
            unfinished.execute("UPDATE items SET deleted = 1")
            listing = cli("jobs", "--config", config).stdout.splitlines()
            assert listing[1].split()[:5] == [JOB, "5", "alb86", "albania-2025", "Kashar-1"]
            assert cli("jobs", *where, "export", JOB).stdout.splitlines()[-1].startswith("P1,457")
            cli("jobs", "export", JOB, "-o", tmp_path / "r.html", "--language", "sq", *where)
            cli("jobs", "site", JOB, "-o", tmp_path / "site.json", *where)
            assert "1 job copied" in cli("jobs", "backup", tmp_path / "copy.sqlite", *where).stdout
            unfinished.execute("UPDATE items SET deleted = 0")
    assert "Raport matjeje" in (tmp_path / "r.html").read_text("utf-8")
    assert read_site(tmp_path / "site.json") == applied.site
    assert JobStore(tmp_path / "copy.sqlite").points(JOB) == store.points(JOB)


def test_mistakes_are_explained_and_harm_nothing(tmp_path, cli):
    result = cli("jobs", "list", env=os.environ | {"STATE_DIRECTORY": str(tmp_path)})
    assert "no jobs in" in result.stderr and not list(tmp_path.iterdir())
    store = new_store(tmp_path)
    cases = {
        "there is no job": ("export", "other", "-o", tmp_path / "out.csv"),
        "names no format": ("export", JOB, "-o", tmp_path / "out.dwg"),
        "would be lost": ("backup", store.path),
    }
    for words, arguments in cases.items():
        result = cli("jobs", *arguments, "--database", store.path)
        assert result.returncode and words in result.stderr
    assert list(tmp_path.iterdir()) == [store.path]
