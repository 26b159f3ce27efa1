"""An upload leaves nothing on the disk, however its work ends, and the limits hold."""

import asyncio
import os
import signal
import tempfile
from types import SimpleNamespace

import msgspec
import pytest

from rtktrans.config.schema import Config
from rtktrans.service import workers
from rtktrans.service.desk import converting
from rtktrans.service.desk.records import Options, Upload
from rtktrans.service.desk.routes import MAX_WAITING, Desk
from rtktrans.service.desk.sites import ChosenSite
from rtktrans.service.setup import prepare
from tests.support.in_process import until

ROW = b"P,4577749.148,4401234.390,113.681\n"
LONG_LIST = b"id,n,e,height\n" + ROW * 900_000  # as a workbook, minutes of work


@pytest.fixture(scope="module")
def setup():
    return prepare(Config(), None)


def handler(setup, pool):
    routes = Desk(lambda: setup, SimpleNamespace(workers=pool)).routes()
    return next(route.handler for route in routes if route.method == "POST")


@pytest.mark.parametrize("ending", ["timeout", "killed", "stopped"])
def test_nothing_stays_when_the_work_is_cut_short(setup, tmp_path, monkeypatch, ending):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    timeouts = []
    processes = []
    real_timeout = asyncio.timeout
    real_popen = workers.subprocess.Popen

    def timeout(limit_s):
        timeouts.append(real_timeout(limit_s))
        return timeouts[-1]

    def popen(*arguments, **options):
        processes.append(real_popen(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(asyncio, "timeout", timeout)
    monkeypatch.setattr(workers.subprocess, "Popen", popen)

    async def run():
        pool = workers.Workers()
        call = handler(setup, pool)(LONG_LIST, "private.csv", "alb86", "krgjsh", format="xlsx")
        task = asyncio.create_task(call)
        await until(lambda: any("private.csv" in names for _, _, names in os.walk(tmp_path)))
        if ending == "timeout":
            timeouts[0].reschedule(0)
        elif ending == "killed":
            processes[0].send_signal(signal.SIGKILL)
        else:
            pool.stop()
        with pytest.raises(workers.WorkersBusy if ending == "stopped" else workers.WorkTooHeavy):
            await task
        await until(lambda: not list(tmp_path.iterdir()))

    asyncio.run(run())


def test_readers_take_one_worker_and_few_of_them_wait(setup):
    async def run():
        started = []
        release = asyncio.Event()

        async def work(*arguments):
            started.append(arguments)
            await release.wait()
            return b"{}"

        convert = handler(setup, SimpleNamespace(run=work))
        calls = [convert(ROW, "a.csv", "alb86", "krgjsh") for _ in range(MAX_WAITING + 2)]
        *admitted, last = map(asyncio.create_task, calls)
        with pytest.raises(workers.WorkersBusy):
            await last
        assert len(started) == 1
        release.set()
        await asyncio.gather(*admitted)
        assert len(started) == MAX_WAITING + 1

    asyncio.run(run())


def test_a_result_that_is_too_large_is_refused(setup, monkeypatch):
    monkeypatch.setattr(converting, "MAX_OUTPUT_BYTES", 1000)
    content = ROW * 100
    reply = converting.convert_upload(
        Upload(["a.csv"], [len(content)], content),
        Options(source="alb86", target="krgjsh"),
        setup.model,
        ChosenSite(),
    )
    report = msgspec.json.decode(reply)
    assert (report["refusal"]["code"], report["file"]) == ("output_too_large", None)
