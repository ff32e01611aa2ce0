"""How a job's parts get done: in threads or on a Dask cluster, with or without a checkpoint."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import TYPE_CHECKING

from seqdist_cli.engine.arrays import Numbers
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.errors import missing_extra
from seqdist_cli.jobs.job import Job, Key, SomeJob
from seqdist_cli.jobs.tiles import Plan
from seqdist_cli.option_names import Option

if TYPE_CHECKING:
    from seqdist_cli.jobs.dask import DaskCluster


@dataclass(frozen=True)
class JobOptions:
    """A folder for the finished parts, and the address of a Dask scheduler."""

    checkpoint: str | None = None
    scheduler: str | None = None

    def in_subfolder(self, name: str) -> "JobOptions":
        """For a further job of the same run."""
        return replace(self, checkpoint=self.checkpoint and os.path.join(self.checkpoint, name))


def run_plan(plan: Plan, context: Context, options: JobOptions | None = None) -> list[Triangle]:
    """Compute a matrix: one triangle for each of the values that the plan gives a pair."""
    triangles = plan.empty_triangles(context)
    run_job(plan, context, options, lambda own, tile, values: own.store(triangles, tile, values))
    return triangles


def run_job(
    job: SomeJob,
    context: Context,
    options: JobOptions | None,
    store: Callable[[SomeJob, Key, Numbers], None],
) -> None:
    """`store` gets each part, in any order, with the job as it was cut for this run."""
    speed_hint = _speed_hint(job, options)
    folder, address = (options.checkpoint, options.scheduler) if options else (None, None)
    job = job.arranged(context.threads, is_stored=bool(folder), is_sent=bool(address))
    checkpoint, missing = None, job.keys
    if folder:
        from seqdist_cli.jobs.checkpoint import open_checkpoint

        checkpoint = open_checkpoint(folder, job, context)
        job = checkpoint.job
        missing = checkpoint.restore(store)
    if not missing:
        return
    work = sum(map(job.work_in, missing))
    with (
        _cluster_at(address, context) as cluster,
        context.progress(job.LABEL, work, faster=speed_hint) as progress,
    ):
        context = context.within(progress)
        for key, values in (
            cluster.run(job, missing) if cluster else job.in_threads(missing, context)
        ):
            if checkpoint:
                checkpoint.save(key, values)
            store(job, key, values)
            if cluster:
                progress.advance(job.work_in(key))


def _speed_hint(job: Job, options: JobOptions | None) -> str:
    """Without `options`, the command has none, but `matrix` has."""
    checkpoint, scheduler = Option("checkpoint"), Option("scheduler")
    if options is None:
        return f"{job.speed_hint} 'seqdist matrix' has {checkpoint} and {scheduler}.".lstrip()
    ways = [
        job.speed_hint,
        "More workers would share it."
        if options.scheduler
        else f"{scheduler} shares it among machines.",
        "" if options.checkpoint else f"{checkpoint} lets it stop and resume.",
    ]
    return " ".join(filter(None, ways))


def _cluster_at(
    address: str | None, context: Context
) -> AbstractContextManager["DaskCluster | None"]:
    if address is None:
        return nullcontext()
    if find_spec("distributed") is None:
        raise missing_extra(Option("scheduler"), "Dask", "dask")
    from seqdist_cli.jobs.dask import connect

    return connect(address, context)
