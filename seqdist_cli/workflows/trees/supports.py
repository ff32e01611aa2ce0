"""The supports of a tree's branches. The replicates of a bootstrap are a job of their own."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from seqdist_cli.engine.arrays import Numbers
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.supports import Bootstrap, Branches
from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment
from seqdist_cli.jobs.job import Job, Key, PartFunction
from seqdist_cli.jobs.runner import run_job
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.trees.request import TreeRequest

# A replicate holds its distances twice, beside those that it is drawn from.
REPLICATE_BYTES_A_PAIR = 24


@dataclass(frozen=True)
class Replicates(Job):
    LABEL, PART = "Bootstrap", "replicate"

    bootstrap: Bootstrap
    count: int

    @property
    def keys(self) -> list[Key]:
        return [(number,) for number in range(self.count)]

    @property
    def function(self) -> PartFunction:
        return _replicate

    @property
    def shared(self) -> list[Bootstrap]:
        return [self.bootstrap]


def _replicate(key: Key, fetch: Callable[[int], Any], context: Context) -> Numbers:
    return np.asarray(fetch(0).replicate(key[0], context))


def with_bootstrap(
    branches: Branches,
    alignment: MultipleAlignment,
    build: Callable[[MultipleAlignment, Context], Node],
    settings: str,
    request: TreeRequest,
    context: Context,
) -> Node:
    """Label each branch with the percent of the replicates that have it.

    `settings` must name all that `build` depends on, since a checkpoint holds a digest of it.
    """
    count, seed = request.supports.bootstrap or 1, request.supports.seed_in_use

    def checksum_inputs() -> Iterator[Numbers | str]:
        yield f"bootstrap {seed} {settings} {alignment.partitions} {alignment.constant_sites}"
        yield alignment.codes
        yield " ".join(map(hex, branches.splits))

    job = Replicates(
        Bootstrap(alignment, build, seed, branches.splits, branches.columns),
        count if len(branches) else 0,
        checksum_inputs=checksum_inputs,
        bytes_each=REPLICATE_BYTES_A_PAIR * len(alignment.names) ** 2 // 4,
        speed_hint=f"Ask for fewer replicates, or use {Option('support', 'quartets')}.",
    )
    found = np.zeros(len(branches), np.int64)

    def add(_: Job, __: Key, has_branch: Numbers) -> None:
        found[has_branch] += 1

    run_job(job, context, request.job.in_subfolder("bootstrap"), add)
    return branches.labelled(100 * found // count)
