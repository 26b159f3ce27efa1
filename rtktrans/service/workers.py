"""Runs heavy work, such as reading an upload or writing an export, in another process.

A thread would not do: it shares the interpreter's lock with the live positions, and it cannot be
stopped or given a memory limit. A worker starts at the first call, takes one call at a time, and
ends when it has been idle for a while. It is killed when its call takes too long or is cancelled.
So each has its own folder for temporary files, which is removed after it.

Calls and answers are pickled over the worker's standard input and output. That needs no shared
memory, semaphore or socket, so it works in systemd's sandbox and on Windows.
"""

import asyncio
import contextlib
import gc
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import IO, Any, ParamSpec, TypeVar

MAX_WORKERS = 2  # one long export does not hold up everything else
MAX_WAITING = 16
TIME_LIMIT_S = 120.0
MEMORY_LIMIT_BYTES = 1536 * 1024 * 1024
_IDLE_S = 60.0
_SIZE_BYTES = 8

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class WorkersBusy(Exception):
    """Too many calls are waiting, or the daemon is stopping. The same call may succeed later."""


class WorkTooHeavy(Exception):
    """A call went over the limit of time or memory, or ended its worker."""


class Workers:
    """A few worker processes, and the calls that wait for them."""

    def __init__(
        self, time_limit_s: float = TIME_LIMIT_S, memory_limit_bytes: int = MEMORY_LIMIT_BYTES
    ) -> None:
        self._time_limit_s = time_limit_s
        self._memory_limit_bytes = memory_limit_bytes
        self._places = asyncio.Semaphore(MAX_WORKERS)
        self._calls = 0
        self._workers: set[_Worker] = set()
        self._idle: dict[_Worker, asyncio.TimerHandle] = {}
        self._is_stopped = False

    async def run(
        self,
        function: Callable[_Arguments, _Result],
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> _Result:
        """Call a module-level function in a worker. Return its result, or raise its exception.

        Also raises ``WorkersBusy`` and ``WorkTooHeavy``. Pickling holds the interpreter's lock, so
        large arguments and results should be ``bytes``, not many small objects.
        """
        if self._calls >= MAX_WORKERS + MAX_WAITING:
            raise WorkersBusy(f"{self._calls} files are being worked on; try again in a minute")
        self._calls += 1
        try:
            async with self._places:
                has_failed, outcome = await self._call((function, args, kwargs))
        finally:
            self._calls -= 1
        if has_failed:
            raise outcome
        result: _Result = outcome
        return result

    def stop(self) -> None:
        """Kill every worker, and refuse further calls."""
        self._is_stopped = True
        for worker in list(self._workers):
            self._retire(worker)

    async def _call(self, call: object) -> tuple[bool, Any]:
        self._refuse_if_stopped()
        worker = self._take_worker()
        try:
            async with asyncio.timeout(self._time_limit_s):
                answer = await asyncio.to_thread(worker.exchange, call)
        except TimeoutError:
            self._retire(worker)
            raise WorkTooHeavy(
                f"the work took over {self._time_limit_s:g} s, which is the limit; "
                "split the file, or use the command line"
            ) from None
        except BaseException:
            self._retire(worker)
            raise
        if answer is None or isinstance(answer[1], MemoryError):
            self._retire(worker)
            self._refuse_if_stopped()
            raise WorkTooHeavy(
                f"the work crashed, or needed over {self._memory_limit_bytes >> 20} MiB of memory, "
                "which is the limit; split the file, or use the command line"
            )
        self._idle[worker] = asyncio.get_running_loop().call_later(_IDLE_S, self._retire, worker)
        return answer

    def _refuse_if_stopped(self) -> None:
        if self._is_stopped:
            raise WorkersBusy("the daemon is stopping; try again when it is back")

    def _take_worker(self) -> "_Worker":
        while self._idle:
            worker, retirement = self._idle.popitem()
            retirement.cancel()
            if worker.is_alive:
                return worker
            self._retire(worker)
        worker = _Worker(self._memory_limit_bytes)
        self._workers.add(worker)
        return worker

    def _retire(self, worker: "_Worker") -> None:
        if retirement := self._idle.pop(worker, None):
            retirement.cancel()
        if worker in self._workers:
            self._workers.remove(worker)
            worker.kill()


class _Worker:
    """One process, as the daemon sees it. The first ``exchange`` starts it."""

    def __init__(self, memory_limit_bytes: int) -> None:
        self._memory_limit_bytes = memory_limit_bytes
        self._process: subprocess.Popen[bytes] | None = None
        self._is_killed = False

    @property
    def is_alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def exchange(self, call: object) -> tuple[bool, Any] | None:
        """Send a call and wait for its answer; None if the process ended. This blocks."""
        process = self._process or self._start()
        assert process.stdin is not None
        assert process.stdout is not None
        try:
            _write_call(process.stdin, call)
            answer: tuple[bool, Any] = pickle.load(process.stdout)
        # A ValueError comes from a pipe that `kill` has closed.
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            return None
        return answer

    def kill(self) -> None:
        """End the process. This does not block."""
        self._is_killed = True
        if self._process is not None:
            self._process.kill()
            threading.Thread(target=_reap, args=[self._process, self._folder]).start()

    def _start(self) -> subprocess.Popen[bytes]:
        self._folder = tempfile.mkdtemp(prefix="rtktrans-worker-")
        environment = os.environ | {
            "TMPDIR": self._folder,  # Python prefers it on Windows too
            "PYTHONPATH": os.pathsep.join(sys.path),  # it imports what the daemon imports
            "OPENBLAS_NUM_THREADS": "1",  # each thread's buffers would count against the limit
        }
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(self._memory_limit_bytes), self._folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,  # Ctrl-C is for the daemon
        )
        if self._is_killed:  # while it was starting
            self.kill()
        return self._process


def _reap(process: subprocess.Popen[bytes], folder: str) -> None:
    """Wait for a killed process, close its pipes, and remove its temporary files."""
    with contextlib.suppress(OSError), process:
        process.wait()
    shutil.rmtree(folder, ignore_errors=True)


def _write_call(pipe: IO[bytes], call: object) -> None:
    """Write a call's size and its pickle. ``dumps`` would copy an upload while holding the lock."""
    pieces: list[bytes] = []
    pickle.dump(call, SimpleNamespace(write=pieces.append))
    pipe.write(sum(map(len, pieces)).to_bytes(_SIZE_BYTES))
    pipe.writelines(pieces)
    pipe.flush()


def _read_call(pipe: IO[bytes]) -> bytes:
    header = pipe.read(_SIZE_BYTES)
    size = int.from_bytes(header)
    message = pipe.read(size)
    if len(header) < _SIZE_BYTES or len(message) < size:
        raise EOFError
    return message


def _serve_calls(memory_limit_bytes: int, folder: str) -> None:
    """Be a worker: answer calls until the daemon closes the pipe."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a library prints is not an answer
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def read_calls() -> None:
        try:
            while True:
                calls.put(_read_call(sys.stdin.buffer))
        finally:  # also in the middle of a call: a daemon that was killed leaves no worker
            shutil.rmtree(folder, ignore_errors=True)
            os._exit(0)

    threading.Thread(target=read_calls, daemon=True).start()
    _limit_own_process(memory_limit_bytes)
    while True:
        answer = _answer(calls.get())
        gc.collect()  # a drawing is full of cycles, which would keep its memory and its grid files
        answers.write(answer)
        del answer  # it may be a whole export
        answers.flush()


def _answer(call: bytes) -> bytes:
    try:
        function, args, kwargs = pickle.loads(call)
        return pickle.dumps((False, function(*args, **kwargs)))
    except MemoryError:
        return pickle.dumps((True, MemoryError()))
    except Exception as error:
        trace = traceback.format_exc()
        error.add_note(f"In the worker:\n{trace}")
        try:
            answer = pickle.dumps((True, error))
            pickle.loads(answer)
        except Exception:  # not every exception can be rebuilt from its arguments
            return pickle.dumps((True, RuntimeError(trace)))
        return answer


def _limit_own_process(memory_limit_bytes: int) -> None:
    """Limit this process's memory, and let it give way to the daemon."""
    if sys.platform == "win32":
        _join_windows_job(memory_limit_bytes)
    else:
        import resource

        os.nice(19)
        with contextlib.suppress(ValueError):  # the limit is lower already
            resource.setrlimit(resource.RLIMIT_DATA, (memory_limit_bytes, memory_limit_bytes))
        # When the machine runs out of memory, Linux should end the worker and not the daemon.
        with contextlib.suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")


if sys.platform == "win32":

    def _join_windows_job(memory_limit_bytes: int) -> None:
        """Put this process in a job object, which is how Windows limits memory and priority."""
        import ctypes

        class Limits(ctypes.Structure):  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION
            _fields_ = (
                ("time_limits", ctypes.c_int64 * 2),
                ("flags", ctypes.c_uint32),
                ("working_set", ctypes.c_size_t * 2),
                ("active_processes", ctypes.c_uint32),
                ("affinity", ctypes.c_size_t),
                ("priority_class", ctypes.c_uint32),
                ("scheduling_class", ctypes.c_uint32),
                ("io_counters", ctypes.c_uint64 * 6),
                ("process_memory", ctypes.c_size_t),
                ("other_memory", ctypes.c_size_t * 3),
            )

        limit_process_memory = 0x100
        extended_limit_information = 9
        limits = Limits(flags=limit_process_memory, process_memory=memory_limit_bytes)
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = ctypes.c_void_p
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        own_process = ctypes.c_void_p(-1)
        kernel.SetInformationJobObject(
            job, extended_limit_information, ctypes.byref(limits), ctypes.sizeof(limits)
        )
        kernel.AssignProcessToJobObject(job, own_process)
        kernel.SetPriorityClass(own_process, subprocess.IDLE_PRIORITY_CLASS)


if __name__ == "__main__":
    _serve_calls(int(sys.argv[1]), sys.argv[2])
