"""Runs tasks on all cores. Tasks and their arguments must pickle, so that spawning works too."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from typing import Any, Protocol, Self, TypeVar

from reportgen.core.errors import ReportgenError

T = TypeVar("T")
R = TypeVar("R")

_preparations: list[Callable[[], object] | None] = []  # None: no other process can be prepared


class Progress(Protocol):
    def __call__(self, stage: str, done: int, total: int) -> None: ...


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def on_every_worker(preparation: Callable[[], object] | None) -> Iterator[None]:
    """Workers that start meanwhile run this first. With None, this process does all the work."""
    _preparations.append(preparation)
    try:
        yield
    finally:
        _preparations.pop()


def in_chunks(items: Sequence[T], size: int) -> list[Sequence[T]]:
    return [items[at : at + size] for at in range(0, len(items), size)]


class Workers:
    """The processes start with the first task that is worth sending away."""

    def __init__(self, jobs: int | None = 1, progress: Progress | None = None) -> None:
        jobs = 1 if None in _preparations else jobs
        self.jobs = min(jobs or available_cores(), 60)  # Windows can wait on 61 at most
        self.progress: Progress = progress or (lambda stage, done, total: None)
        self._pool: ProcessPoolExecutor | None = None
        self._prepared: dict[str, ProcessPoolExecutor] = {}  # by the module whose tasks they take
        self._latest: dict[str, Future[Any]] = {}  # of each of those

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, failure: object, __: object) -> None:
        self.jobs = 1  # what is asked later is done here
        pools = list(filter(None, (self._pool, *self._prepared.values())))
        # Every result that matters has been taken, and a worker may still be preparing. All must
        # end before any pool is waited for: a forked worker holds the other pools' pipes open.
        for process in [own for pool in pools for own in (pool._processes or {}).values()]:
            process.kill()
        for pool in pools:
            pool._result_queue._writer.close()  # type: ignore[attr-defined]  # ends a half-sent result
            pool.shutdown(cancel_futures=True)
        if isinstance(failure, BrokenProcessPool):
            raise ReportgenError(
                "A worker process was killed, perhaps for lack of memory. Try --jobs 1."
            ) from None

    def submit(self, task: Callable[..., R], *arguments: Any) -> Future[R]:
        if self.jobs == 1:
            done: Future[R] = Future()
            done.set_result(task(*arguments))
            return done
        module = task.__module__
        is_free = module not in self._latest or self._latest[module].done()
        # The pool would only compete with the prepared processes, if they take every core.
        if module in self._prepared and (is_free or len(self._prepared) >= self.jobs):
            self._latest[module] = self._prepared[module].submit(task, *arguments)
            return self._latest[module]
        self._pool = self._pool or _start(self.jobs)
        return self._pool.submit(task, *arguments)

    def prepare(self, task: Callable[..., object], *arguments: Any) -> None:
        """Starts a slow import in a process of its own, which then takes that module's tasks.

        The pool would give such a task to the worker that has waited longest, not the one ready.
        """
        if self.jobs > 1 and task.__module__ not in self._prepared:
            self._prepared[task.__module__] = _start(1)
            self._prepared[task.__module__].submit(task, *arguments)

    def map(
        self, stage: str, task: Callable[[T], R], items: Sequence[T], is_light: bool = False
    ) -> Iterator[R]:
        """The results in order, each let go of once it has been taken.

        Light work takes less time here than the workers need to start.
        """
        spread = self.jobs > 1 and len(items) > 1 and not is_light
        futures = [self.submit(task, item) for item in items][::-1] if spread else []
        for done, item in enumerate(items, 1):
            yield futures.pop().result() if spread else task(item)
            self.progress(stage, done, len(items))


def _start(processes: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(processes, initializer=_serve_parent, initargs=(*_preparations,))


def _serve_parent(*preparations: Any) -> None:
    """Leaves Ctrl-C to the parent, and never outlives it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # the pool ends its workers so, in silence

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            with suppress(OSError):
                wait([parent.sentinel])
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    for prepare in preparations:
        prepare()
