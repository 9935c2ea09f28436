"""Work that is sent away now and collected later, through the cache."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias, TypeVar

from reportgen.core.system.files import sha256
from reportgen.core.system.store import Store
from reportgen.core.system.workers import Workers, in_chunks

T = TypeVar("T")
Later: TypeAlias = Callable[[], bytes]


@dataclass
class Jobs:
    workers: Workers
    cache: Store

    def one(self, name: str, task: Callable[..., bytes], *arguments: Any) -> Later:
        """`name` must cover everything that the result depends on, besides the program."""
        return self.later(name, lambda: self.workers.submit(task, *arguments).result)

    def later(self, name: str, start: Callable[[], Later]) -> Later:
        """For work that this process starts and collects itself."""
        key = sha256(name)
        if (found := self.cache.get(key)) is not None:
            return lambda: found
        return self._kept(key, start())

    def each(
        self,
        names: Sequence[str],
        task: Callable[..., list[bytes]],
        items: Sequence[T],
        *more: Any,
        size: int = 6,
    ) -> list[Later]:
        """For a task that takes many items and gives a result for each."""
        keys = [sha256(name) for name in names]
        ready: dict[str, Later] = {}
        missing: dict[str, T] = {}
        for key, item in zip(keys, items, strict=True):
            if (found := self.cache.get(key)) is None:
                missing[key] = item
            else:
                ready[key] = found.__bytes__
        for chunk in in_chunks(list(missing), size):
            future = self.workers.submit(task, [missing[key] for key in chunk], *more)
            ready |= {key: self._kept(key, _item(future, index)) for index, key in enumerate(chunk)}
        return [ready[key] for key in keys]

    def _kept(self, key: str, result: Later) -> Later:
        @cache
        def collect() -> bytes:
            self.cache.put(key, content := result())
            return content

        return collect


def _item(future: Future[list[bytes]], index: int) -> Later:
    return lambda: future.result()[index]
