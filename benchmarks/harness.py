"""Timing, checking and reporting."""

import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from seqdist_cli.engine.context import Context, describe_size
from seqdist_cli.jobs.context import RunContext
from seqdist_cli.jobs.memory import usable_memory
from seqdist_cli.jobs.messages import Messages

SEQDIST = str(Path(sys.executable).with_name("seqdist"))

_LEAST_RUNS, _MOST_RUNS, _ENOUGH_SECONDS = 3, 41, 14.0

# A child's peak memory starts at its parent's, so a fresh, small parent does the measuring.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - start, peak * (1 if sys.platform == "darwin" else 1024))
"""


@dataclass(frozen=True)
class Race:
    """`must` and `aim` are targets for the peer's time over ours."""

    work: str
    peer: str
    ours: float
    theirs: float
    must: float
    aim: float

    HEADINGS = ("Work", "Peer", "Peer's time", "seqdist", "Ratio", "Must", "Aim", "Reached")

    def cells(self) -> list[str]:
        ratio = self.theirs / self.ours
        reached = "aim" if ratio >= self.aim else "must" if ratio >= self.must else "**neither**"
        times = [duration(self.theirs), duration(self.ours)]
        targets = [f"{self.must:.2g}", f"{self.aim:.2g}"]
        return [self.work, self.peer, *times, f"**{ratio:.2f}**", *targets, reached]


@dataclass(frozen=True)
class Figure:
    """A measurement of seqdist alone, against a bound if it has one."""

    work: str
    value: float
    spell: Callable[[float], str]
    most: float | None = None
    least: float | None = None

    HEADINGS = ("Work", "Measured", "Bound", "Met")

    def cells(self) -> list[str]:
        bound, met = "", None
        if self.most is not None:
            bound, met = f"at most {self.spell(self.most)}", self.value <= self.most
        if self.least is not None:
            bound, met = f"at least {self.spell(self.least)}", self.value >= self.least
        verdict = "" if met is None else "yes" if met else "**no**"
        return [self.work, self.spell(self.value), bound, verdict]


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if round(seconds, 3) >= 1 else f"{seconds * 1000:.3g} ms"


def factor(value: float) -> str:
    return f"{value:.2f}x"


def package(name: str, detail: str = "") -> str:
    return f"{name} {version(name)} {detail}".strip()


def is_installed(program: str) -> bool:
    if not (path := shutil.which(program)):
        print(f"{program} is not installed, so its rows are skipped.", file=sys.stderr)
    return bool(path)


def median_times(
    *runs: Callable[[], Any], seconds: float = _ENOUGH_SECONDS
) -> tuple[list[float], list[Any]]:
    """Take turns, so that a slow spell of the machine falls on all alike."""
    times: list[list[float]] = [[] for _ in runs]
    results: list[Any] = [None] * len(runs)
    for turn in range(_MOST_RUNS):
        if turn >= _LEAST_RUNS and sum(map(sum, times)) > seconds:
            break
        for index, run in enumerate(runs):
            start = time.perf_counter()
            results[index] = run()
            times[index].append(time.perf_counter() - start)
    return list(map(statistics.median, times)), results


def race(
    work: str,
    peer: str,
    ours: Callable[[], Any],
    theirs: Callable[[], Any],
    *,
    must: float,
    aim: float,
    agree: Callable[[Any, Any], bool] = np.array_equal,
) -> Race:
    (our_time, their_time), results = median_times(ours, theirs)
    if not agree(*results):
        raise SystemExit(f"{work}: seqdist and {peer} disagree")
    return Race(work, peer, our_time, their_time, must, aim)


def quiet_context(threads: int = 1) -> Context:
    return RunContext(threads, usable_memory(), Messages(quiet=True))


def two_thread_gain(work: str, run: Callable[[int], Any]) -> Figure:
    (one, two), _ = median_times(lambda: run(1), lambda: run(2))
    return Figure(f"Two threads over one: {work}", one / two, factor, least=1.8)


def run_command(arguments: Sequence[str | Path]) -> tuple[float, int]:
    """The seconds and peak bytes of one seqdist command."""
    command = [sys.executable, "-S", "-c", _MEASURE, SEQDIST, *map(str, arguments), "-q"]
    seconds, peak = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split()
    return float(seconds), int(peak)


def peak_memory(work: str, arguments: Sequence[str | Path], most: float) -> Figure:
    return Figure(f"Memory: {work}", run_command(arguments)[1], describe_size, most=most)


def markdown_row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"
