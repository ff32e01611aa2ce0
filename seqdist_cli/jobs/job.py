"""Work that falls into independent parts, which threads or machines may share out at any time."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeAlias, TypeVar

import numpy as np

from seqdist_cli.engine.arrays import Numbers
from seqdist_cli.engine.context import Context
from seqdist_cli.jobs.threads import unordered_map

SomeJob = TypeVar("SomeJob", bound="Job")
Key: TypeAlias = tuple[int, ...]
# Computes the part with this key. Its second argument fetches an item of the job's `shared` data.
PartFunction: TypeAlias = Callable[[Key, Callable[[int], Any], Context], Numbers]


@dataclass(frozen=True, kw_only=True)
class Job(ABC):
    """A job is its keys, a function and a digest. With those it gets checkpoints and Dask.

    `checksum_inputs` yields everything on which the results depend. Checkpoints store its digest,
    so what it yields for a given input must never change. `bytes_each` is the memory that one part
    needs, and `speed_hint` the advice for a job of hours.

    Earlier releases may have made other jobs of the same input: `former_jobs` with the same
    results, and `superseded_jobs` with wrong ones.
    """

    # What the progress bar and the notes call the work, and one part of it.
    LABEL: ClassVar[str] = "Working"
    PART: ClassVar[str] = "part"

    checksum_inputs: Callable[[], Iterable[Numbers | str]]
    bytes_each: int = 0
    speed_hint: str = ""
    former_jobs: Callable[[], Iterable["Job"]] = tuple
    superseded_jobs: Callable[[], Iterable["Job"]] = tuple

    @property
    @abstractmethod
    def keys(self) -> Sequence[Key]:
        """One for each part, in the order in which to start them."""

    @property
    @abstractmethod
    def function(self) -> PartFunction:
        """It must survive pickling, as must `shared`."""

    @property
    def shared(self) -> Sequence[Any]:
        """Data for the function. A worker unpacks only the items that it fetches."""
        return ()

    def work_in(self, key: Key) -> float:
        """A part's weight in the progress bar."""
        return 1

    def arranged(self, threads: int, *, is_stored: bool, is_sent: bool) -> Self:
        """The same work, cut to suit a checkpoint, a cluster, or else so many threads."""
        return self

    def layout(self) -> dict[str, Any]:
        """What a checkpoint must record of how the work is cut."""
        return {}

    def with_layout(self, layout: dict[str, Any]) -> Self:
        """Cut as a checkpoint recorded. Raises ValueError if that does not fit."""
        return self

    def contents_of(self, key: Key) -> str:
        """Text that tells a part from any other of this job, however the job is cut."""
        return " ".join(map(str, key))

    def is_well_formed(self, key: Key, values: Numbers) -> bool:
        """Whether stored results have the shape that the part gives."""
        return True

    def is_outdated(self, key: Key, values: Numbers) -> bool:
        """Whether results that 0.2.0 or an earlier release stored may since have been corrected."""
        return False

    def digest(self) -> str:
        from hashlib import sha256

        digest = sha256()
        for part in self.checksum_inputs():
            array = np.frombuffer(part.encode(), np.uint8) if isinstance(part, str) else part
            digest.update(f"{array.dtype.str} {array.shape}".encode())
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()

    def in_threads(self, keys: Sequence[Key], context: Context) -> Iterator[tuple[Key, Numbers]]:
        """Each part as soon as it is finished. Progress is in the unit of `work_in`."""
        function, fetch, threads = self.function, self.shared.__getitem__, context.threads
        room = context.memory_bound // 2 // max(self.bytes_each, 1)
        at_once = max(min(threads, room, len(keys)), 1)
        # Where parts are too few to keep all threads busy, each shares out its own work too.
        within = threads if len(keys) < 2 * threads else -(-threads // at_once)

        def compute(key: Key) -> tuple[Key, Numbers]:
            with context.part.part(self.work_in(key)) as part:
                return key, function(key, fetch, context.with_threads(within).within(part))

        return unordered_map(compute, keys, at_once)
