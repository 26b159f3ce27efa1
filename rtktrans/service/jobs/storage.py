"""Calls the store without blocking the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Concatenate, ParamSpec, TypeVar

from rtktrans.jobs.store import JobStore
from rtktrans.service.workers import Workers

_READERS = 2

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class JobStorage:
    """Runs functions that take the store as their first argument, such as its methods.

    Reads and writes have threads of their own, because a write may wait long for the database's
    lock. One thread does all writes, in the order in which they were asked for.
    """

    def __init__(self, store: JobStore) -> None:
        self.store = store
        self._readers = ThreadPoolExecutor(_READERS, "jobs-reader")
        self._writer = ThreadPoolExecutor(1, "jobs-writer")
        self.workers = Workers()

    def read(
        self,
        function: Callable[Concatenate[JobStore, _Arguments], _Result],
        /,
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> asyncio.Future[_Result]:
        """Read in a thread."""
        call = partial(function, self.store, *args, **kwargs)
        return asyncio.wrap_future(self._readers.submit(call))

    def write(
        self,
        function: Callable[Concatenate[JobStore, _Arguments], _Result],
        /,
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> asyncio.Future[_Result]:
        """Make a small change in a thread. It is on the disk when the result comes."""
        call = partial(function, self.store, *args, **kwargs)
        return asyncio.wrap_future(self._writer.submit(call))

    async def work(
        self,
        function: Callable[Concatenate[JobStore, _Arguments], _Result],
        /,
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> _Result:
        """Do long work in another process, where it cannot delay a position."""
        return await self.workers.run(partial(function, self.store, *args, **kwargs))

    def stop(self) -> None:
        """End the long work. What it had not committed is undone."""
        self.workers.stop()
