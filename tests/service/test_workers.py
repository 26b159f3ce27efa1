"""Heavy work runs in other processes, within its limits."""

import asyncio
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

from rtktrans.service import workers as module
from rtktrans.service.workers import MAX_WAITING, MAX_WORKERS, Workers, WorkersBusy, WorkTooHeavy
from tests.support.in_process import until
from tests.support.waiting import wait_for


def run(scenario, **limits):
    async def main():
        workers = Workers(**limits)
        try:
            await scenario(workers)
        finally:
            workers.stop()

    asyncio.run(main())


def has_ended(pid):
    try:
        return "(zombie)" in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return True


def test_results_and_errors_come_back_from_one_worker_until_it_is_idle(monkeypatch):
    async def scenario(workers):
        pid = await workers.run(os.getpid)
        assert pid != os.getpid()
        left_behind = Path(await workers.run(tempfile.mkdtemp))
        await workers.run(print, "not an answer", flush=True)
        assert await workers.run(bytes.upper, b"a" * 1_000_000) == b"A" * 1_000_000
        with pytest.raises(ValueError, match="tall"):
            await workers.run(float, "tall")
        monkeypatch.setattr(module, "_IDLE_S", 0.01)
        assert await workers.run(os.getpid) == pid
        await until(lambda: has_ended(pid) and not left_behind.parent.exists())

    run(scenario)


def test_too_much_memory_or_a_crash_costs_only_that_call():
    async def scenario(workers):
        with pytest.raises(WorkTooHeavy, match="200 MiB"):
            await workers.run(bytearray, 300 << 20)
        with pytest.raises(WorkTooHeavy):
            await workers.run(os._exit, 1)
        assert await workers.run(abs, -1) == 1

    run(scenario, memory_limit_bytes=200 << 20)


def test_a_call_is_ended_at_its_time_limit():
    async def scenario(workers):
        with pytest.raises(WorkTooHeavy, match=r"0\.3 s"):
            await workers.run(time.sleep, 1000)

    run(scenario, time_limit_s=0.3)  # it returns only once the waiting thread has ended


def test_the_queue_is_bounded_and_a_stop_ends_every_call():
    async def scenario(workers):
        count = MAX_WORKERS + MAX_WAITING
        calls = [asyncio.create_task(workers.run(time.sleep, 1000)) for _ in range(count)]
        await asyncio.sleep(0)
        with pytest.raises(WorkersBusy):
            await workers.run(abs, 1)
        workers.stop()
        outcomes = await asyncio.gather(*calls, return_exceptions=True)
        assert {type(outcome) for outcome in outcomes} == {WorkersBusy}

    run(scenario)


def test_a_killed_daemon_leaves_no_worker():
    work = "import os, sys, time; print(os.getpid(), file=sys.stderr); time.sleep(1000)"
    script = (
        "import asyncio; from rtktrans.service.workers import Workers;"
        f"asyncio.run(Workers().run(exec, {work!r}))"
    )
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as parent:
        pid = int(parent.stderr.readline())
        parent.kill()
    wait_for(lambda: has_ended(pid))
