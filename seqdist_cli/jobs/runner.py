"""How a matrix's tiles get done: in threads or on a cluster, and with or without a checkpoint."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import TYPE_CHECKING

from seqdist_cli.engine.arrays import Numbers
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.errors import missing_extra
from seqdist_cli.jobs.tiles import Plan, Tile
from seqdist_cli.option_names import Option

if TYPE_CHECKING:
    from seqdist_cli.jobs.dask import Cluster


@dataclass(frozen=True)
class JobOptions:
    """A folder for finished tiles, and the address of a Dask scheduler."""

    checkpoint: str | None = None
    scheduler: str | None = None


def run_plan(plan: Plan, context: Context, job: JobOptions | None = None) -> list[Triangle]:
    """One triangle for each of the values that the plan gives a pair."""
    triangles = plan.empty_triangles(context)
    run_tiles(plan, context, job, lambda own, tile, values: own.store(triangles, tile, values))
    return triangles


def run_tiles(
    plan: Plan,
    context: Context,
    job: JobOptions | None,
    store: Callable[[Plan, Tile, Numbers], None],
) -> None:
    """`store` gets each tile, in any order, with the plan in use: a checkpoint has its own."""
    faster = _faster_ways(plan, job)
    job = job or JobOptions()
    if job.scheduler and plan.members_on_cluster:
        plan = replace(plan, members=plan.members_on_cluster)
    if plan.members_for_threads and not (job.scheduler or job.checkpoint):
        plan = replace(plan, members=plan.members_for_threads(context.threads))
    checkpoint = None
    if job.checkpoint:
        from seqdist_cli.jobs.checkpoint import open_checkpoint

        checkpoint = open_checkpoint(job.checkpoint, plan, context)
        plan = checkpoint.plan
    missing = []
    for tile in plan.tiles:
        if checkpoint and (values := checkpoint.load(tile)) is not None:
            store(plan, tile, values)
        else:
            missing.append(tile)
    outdated = checkpoint.outdated if checkpoint else 0
    if held := len(plan.tiles) - len(missing) + outdated:
        text = f"{job.checkpoint} holds {held:,} of the {len(plan.tiles):,} tiles."
        if outdated:
            text += (
                f" In {outdated:,} of them, this release may have corrected some distances, "
                "which are computed again."
            )
        context.note(text)
    if not missing:
        return

    with (
        _cluster_at(job.scheduler, context) as cluster,
        context.progress("Comparing", sum(map(plan.work_in, missing)), faster=faster) as progress,
    ):
        context = context.within(progress)
        results = cluster.compute(plan, missing) if cluster else plan.in_threads(missing, context)
        for tile, values in results:
            if checkpoint:
                checkpoint.save(tile, values)
            store(plan, tile, values)
            if cluster:
                progress.advance(plan.work_in(tile))


def _faster_ways(plan: Plan, job: JobOptions | None) -> str:
    """Without a `job`, the command has no such options, but `matrix` has."""
    if job is None:
        options = f"{Option('checkpoint')} and {Option('scheduler')}"
        return f"{plan.faster} 'seqdist matrix' has {options}.".lstrip()
    ways = [
        plan.faster,
        "More workers would share it."
        if job.scheduler
        else f"{Option('scheduler')} shares it among machines.",
        "" if job.checkpoint else f"{Option('checkpoint')} lets it stop and resume.",
    ]
    return " ".join(filter(None, ways))


def _cluster_at(address: str | None, context: Context) -> AbstractContextManager["Cluster | None"]:
    if address is None:
        return nullcontext()
    if find_spec("distributed") is None:
        raise missing_extra(Option("scheduler"), "Dask", "dask")
    from seqdist_cli.jobs.dask import connect

    return connect(address, context)
