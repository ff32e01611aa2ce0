"""What the mathematics asks of whoever runs it: workers, a bound on memory, and a listener."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias, TypeVar

from seqdist_cli.engine.progress import UNWATCHED, Progress
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option

Item = TypeVar("Item")
Result = TypeVar("Result")

# Takes each further amount of work that is done.
Advance: TypeAlias = Callable[[float], None]


def no_progress(_: float) -> None:
    """An `Advance` for work that nobody watches."""


def describe_size(size: float) -> str:
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= scale:
            return f"{size / scale:,.1f}".removesuffix(".0") + f" {unit}"
    return f"{size:.0f} bytes"


@dataclass(frozen=True)
class Context:
    """The default: work runs in the caller's thread, and notes and progress are dropped.

    `jobs` has the subclass with threads and messages. `part` is the piece of the current progress
    bar that the holder's work makes up.
    """

    threads: int = 1
    memory_bound: int = sys.maxsize
    part: Progress = field(default=UNWATCHED, kw_only=True)

    def with_threads(self, threads: int) -> Self:
        return replace(self, threads=max(threads, 1))

    def within(self, part: Progress) -> Self:
        return replace(self, part=part)

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], *, brief: bool = False
    ) -> Iterator[Result]:
        """The results in order. The calls must not depend on each other.

        `brief` promises that each call ends soon enough for Ctrl-C to wait for it.
        """
        return map(function, items)

    def call(self, function: Callable[[], Result]) -> Result:
        """One long call, made so that Ctrl-C need not wait for it."""
        (result,) = self.with_threads(1).map(lambda _: function(), [None])
        return result

    def note(self, text: str) -> None:
        """Tell the user what was chosen, changed or filled in."""

    def warn(self, text: str) -> None:
        """Tell the user that the result is probably wrong, even if notes are turned off."""

    @property
    def notes(self) -> list[str]:
        """All so far, whether shown or not."""
        return []

    @property
    def warnings(self) -> list[str]:
        return []

    def progress(
        self, label: str, total: float = 1, *, unit: str = "pairs", faster: str = ""
    ) -> AbstractContextManager[Progress]:
        """A progress bar. `unit` names the amounts of a pipe; see `Progress.allot`.

        `faster` tells the user what to do instead, should the work take hours.
        """
        return nullcontext(Progress(total))

    def without_progress(self) -> AbstractContextManager[None]:
        """Keep any progress bar off the screen while other text goes there."""
        return nullcontext()

    def require_memory(self, size: float, work: str, way_forward: str) -> None:
        if size > self.memory_bound:
            raise DataError(
                f"{work} needs about {describe_size(size)} of memory, and the bound is "
                f"{describe_size(self.memory_bound)}. {way_forward}, or raise "
                f"{Option('max_memory')}."
            )
