"""Keeping a search within the memory bound. How many hits there are shows only as they come."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from seqdist_cli.engine.context import Context, Result, describe_size
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option

# Joining, sorting and choosing take up to this many bytes for each that a kernel gives.
_WORKING_COPIES = 9


@dataclass
class Budget:
    """`held` counts the bytes of the kernels' results that are kept."""

    context: Context
    held: int = 0

    @property
    def left(self) -> int:
        return self.context.memory_bound // _WORKING_COPIES - self.held

    def spend(self, size: int) -> None:
        if size > self.left:
            raise self._too_many()
        self.held += size

    def map(
        self, work: Callable[[slice, int], Result | None], tasks: list[slice], *, brief: bool
    ) -> Iterator[Result]:
        """`work` takes a task and a number of bytes, and gives None if its result needs more.

        Tasks that run together have a share each. One that outgrows it runs again with all that is
        left, so the number of threads does not decide what is refused.
        """
        context = self.context.with_threads(min(self.context.threads, len(tasks)))
        share = self.left // (4 * context.threads)
        results = context.map(lambda task: work(task, share), tasks, brief=brief)
        for task, result in zip(tasks, results, strict=True):
            whole = context.call(partial(work, task, self.left)) if result is None else result
            if whole is None:
                raise self._too_many()
            yield whole

    def _too_many(self) -> DataError:
        return DataError(
            "the hits are too many to hold in memory, as when a pattern lies in a long repeat; "
            f"the bound is {describe_size(self.context.memory_bound)}. Lower "
            f"{Option('max_distance')}, use longer or fewer patterns, search pieces, or raise "
            f"{Option('max_memory')}."
        )
