"""What one call of a Python function costs, in a loop over short sequences."""

import random
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure, Race, median_times, package, race
from seqdist_cli import distance

_PAIRS, _LETTERS = 2000, 100


def python_calls(_: Path) -> Iterator[Race | Figure]:
    import rapidfuzz

    peer = rapidfuzz.distance.Levenshtein.distance

    rng = random.Random(1)
    pairs = [["".join(rng.choices("ACGT", k=_LETTERS)) for _ in "ab"] for _ in range(_PAIRS)]
    work = f"`distance()` on two strings of {_LETTERS} letters"

    def ours() -> list[float]:
        return [distance(a, b) for a, b in pairs]

    (seconds,), _results = median_times(ours, seconds=1)
    microseconds = seconds / _PAIRS * 1e6
    yield Figure(f"One call of {work}", microseconds, "{:.1f} µs".format, most=50)
    # The peer's ratio has only an aim. The bound that must hold is the time above.
    yield race(
        f"{_PAIRS:,} calls of {work}",
        package("rapidfuzz"),
        ours,
        lambda: [peer(a, b) for a, b in pairs],
        must=0,
        aim=1 / 5,
    )
