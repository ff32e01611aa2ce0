"""How much of a piece of work is done.

Work is split into parts, and those again. Each part counts in a unit of its own, and so needs to
know nothing of the whole. The workers only add to numbers; whoever watches sums them up.
"""

import math
import time
from array import array
from typing import Self, TypeAlias

# One number that a kernel writes while it runs; see kernels/common/counter.hpp.
Counter: TypeAlias = "array[float]"


class Progress:
    """Work of `total` units. With a total of None, only the amount done is known."""

    def __init__(self, total: float | None = 1) -> None:
        self.total, self.allotted = total, 0.0
        self.counter = array("d", [0])
        # Set for work that cannot count itself. Its share then follows the clock.
        self.expected_seconds, self._start = math.inf, time.monotonic()
        self._whole: Progress | None = None
        self._parts: dict[Progress, float] = {}

    @property
    def done(self) -> float:
        """A part that ends meanwhile may be missed, but is never counted twice."""
        by_clock = math.tanh((time.monotonic() - self._start) / self.expected_seconds)
        own = self.counter[0] + by_clock * (self.total or 0)
        return own + sum(weight * part.share for part, weight in self._parts.copy().items())

    @property
    def share(self) -> float:
        return min(self.done / self.total, 1) if self.total else 0

    @property
    def left(self) -> float:
        """The work that is neither done nor given to a part."""
        return max((self.total or 0) - self.counter[0] - sum(self._parts.copy().values()), 0)

    def advance(self, amount: float) -> None:
        self.counter[0] += amount

    def reach(self, share: float) -> None:
        """For work whose size shows only as it goes on. The share may fall."""
        self.counter[0] = share * (self.total or 0)

    def part(self, weight: float, total: float = 1) -> "Progress":
        """For a `with` block that does `weight` units of this work, and counts up to `total`."""
        part = Progress(total)
        if self is not UNWATCHED:
            part._whole, self._parts[part] = self, weight
        return part

    def step(self, weight: float, total: float = 1) -> "Progress":
        """A part of one thread's work. It needs no `with`, since the next step ends it."""
        for earlier in list(self._parts):
            earlier.__exit__()
        return self.part(weight, total)

    def rest(self, total: float = 1) -> "Progress":
        """The last step."""
        return self.step(self.left, total)

    def allot(self, share_read: float | None, amount: float) -> float:
        """The weight of the next piece of a stream, with which `share_read` of it has been read.

        A pipe has no share, so there each piece weighs its `amount`, and the total is unknown.
        """
        if share_read is None and not self.allotted:
            self.total = None
        if self.total is not None:
            amount = max((share_read or 0) * self.total - self.allotted, 0)
        self.allotted += amount
        return amount

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._whole is not None:
            self._whole.advance(self._whole._parts.pop(self, 0))


# The default where nobody watches. It keeps no parts, and nothing reads its numbers.
UNWATCHED = Progress(None)
