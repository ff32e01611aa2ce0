"""A plan's tiles on a Dask cluster.

The blocks travel in worker plugins, which Dask hands once to every worker, present or future.
Scattered data would be lost with its worker, and dropped and fetched again under memory pressure.

All that is ours travels as bytes. A worker that cannot unpickle a plugin or a task dies without a
word to the client, so one that lacks this version of seqdist could not be reported.
"""

import logging
import os
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pkgutil import resolve_name
from threading import Thread
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker

from seqdist_cli import __version__
from seqdist_cli.engine.arrays import Numbers
from seqdist_cli.engine.context import Context, Result
from seqdist_cli.errors import DataError
from seqdist_cli.jobs.tiles import Plan, Tile
from seqdist_cli.option_names import Option

_SECONDS_TO_CONNECT = 5
_SECONDS_TO_GREET = 3
_SECONDS_BETWEEN_ROLL_CALLS = 1
_BYTES_IN_A_PARCEL = 1 << 26

# Asked with functions of Python's own, which any member of a cluster has. The version on disk
# counts too, since a process that outlives an upgrade goes on to load modules of the new one.
_VERSION_QUESTIONS = (
    (resolve_name, "seqdist_cli:__version__"),
    (metadata.version, "seqdist-cli"),
    (resolve_name, "distributed:__version__"),
)


@dataclass(frozen=True)
class _Task:
    """Unpickling this computes the tile, so a missing module is an ordinary failure of the task."""

    tile: Tile
    parcels: dict[int, str]

    def __reduce__(self) -> tuple[Any, ...]:
        return compute_tile, (self.tile, self.parcels, __version__)


def compute_tile(tile: Tile, parcels: dict[int, str], version: str) -> Numbers:
    """Runs on a worker. Key -1 is the plan's `compute`, and the others are its blocks."""
    worker = get_worker()
    _require_version(f"the worker {worker.address}", __version__, version)

    def unpack(key: int) -> Any:
        parcel: Any = worker.plugins[parcels[key]]
        return pickle.loads(parcel.pickles[key])

    i, j = tile
    values: Numbers = unpack(-1)(unpack(i), None if i == j else unpack(j), Context())
    return values


def _require_version(member: str, theirs: object, ours: object) -> None:
    if theirs != ours:
        found = f"seqdist {theirs}" if isinstance(theirs, str) else "no seqdist"
        raise DataError(
            f"{member} has {found}, and this is {ours}. Install the same version on all."
        )


class Cluster:
    def __init__(self, client: Any, address: str, context: Context) -> None:
        self._client, self._address, self._context = client, address, context
        self._versions = [_answer(*question) for question in _VERSION_QUESTIONS]
        self._checked: set[str] = set()
        self._has_workers: bool | None = None
        self._next_roll_call = 0.0
        self.parcel_names: list[str] = []

    def compute(self, plan: Plan, tiles: list[Tile]) -> Iterator[tuple[Tile, Numbers]]:
        """Each tile as soon as it is finished."""
        versions = [_answer(self._client.run_on_scheduler, *one) for one in _VERSION_QUESTIONS]
        self._check_versions(f"the scheduler {self._address}", *versions)
        self._roll_call(len(tiles))
        parcel_of = self._send(plan, {block for tile in tiles for block in tile})
        tasks = [_Task(tile, {key: parcel_of[key] for key in (-1, *tile)}) for tile in tiles]
        futures = self._client.map(pickle.loads, list(map(pickle.dumps, tasks)), pure=False)
        tile_of = {future.key: tile for future, tile in zip(futures, tiles, strict=True)}
        finished = as_completed(futures, loop=self._client.loop)

        def fetch() -> tuple[Tile, Numbers]:
            values = (future := next(finished)).result()
            future.release()
            return tile_of[future.key], values

        for tiles_left in range(len(tiles), 0, -1):
            # Even fetching a finished tile waits for ever if its worker was the last and has died.
            result = _in_background(fetch)
            while not result.done():
                if time.monotonic() >= self._next_roll_call:
                    self._roll_call(tiles_left)
                wait([result], _SECONDS_BETWEEN_ROLL_CALLS)
            if error := result.exception():
                self._roll_call(tiles_left)  # A newcomer's version may be the cause.
            if isinstance(error, ImportError):
                raise DataError(
                    f"a worker at {self._address} cannot load seqdist ({error}). Install the same "
                    "version on all."
                ) from error
            # A worker may come and go between two roll calls, but its tile shows that it was there.
            self._has_workers = self._has_workers or tiles_left == len(tiles)
            yield result.result()

    def _roll_call(self, tiles_left: int) -> None:
        """Check the workers that have joined, and say so if there is none."""
        if self._client.status != "running":
            raise ConnectionError
        workers = set(self._client.nthreads())
        if joined := sorted(workers - self._checked):
            ask = partial(self._client.run, workers=joined, on_error="return")
            answers = [ask(*question) for question in _VERSION_QUESTIONS]
            for worker in joined:
                versions = [answer.get(worker) for answer in answers]
                if isinstance(versions[0], str | ImportError):  # Or else it has left again.
                    self._check_versions(f"the worker {worker}", *versions)
                    self._checked.add(worker)
        if not workers and self._has_workers is None:
            self._context.note(f"Waiting for workers to join {self._address}.")
        elif not workers and self._has_workers:
            self._context.note(
                f"The cluster at {self._address} lost its last worker, with {tiles_left:,} of the "
                "tiles to go. Waiting for another to join; start one, or stop with Ctrl-C."
            )
        self._has_workers = bool(workers)
        self._next_roll_call = time.monotonic() + _SECONDS_BETWEEN_ROLL_CALLS

    def _check_versions(self, member: str, loaded: object, installed: object, dask: object) -> None:
        _, our_installed, our_dask = self._versions
        _require_version(member, loaded, __version__)
        if isinstance(installed, str) and isinstance(our_installed, str):
            _require_version(member, installed, our_installed)
        if isinstance(dask, str) and dask != our_dask:
            self._context.note(
                f"Dask is {our_dask} here, and {dask} on some of the cluster. If the run fails or "
                "stalls, install the same version on all."
            )

    def _send(self, plan: Plan, blocks: set[int]) -> dict[int, str]:
        job, parcel_of = os.urandom(8).hex(), dict[int, str]()
        pickles = {-1: pickle.dumps(plan.compute)}
        for block in sorted(blocks):
            pickles[block] = pickle.dumps(plan.blocks[block])
            if block == max(blocks) or sum(map(len, pickles.values())) > _BYTES_IN_A_PARCEL:
                self.parcel_names.append(name := f"seqdist-{job}-{block}")
                parcel: Any = WorkerPlugin()
                parcel.pickles = pickles
                self._client.register_plugin(parcel, name=name)
                parcel_of |= dict.fromkeys(pickles, name)
                pickles = {}
        return parcel_of


def _answer(ask: Callable[..., object], *question: object) -> object:
    """None where the package in question is missing."""
    with suppress(ImportError):
        return ask(*question)
    return None


def _in_background(function: Callable[[], Result]) -> "Future[Result]":
    """For a call that may never return. Unlike a pool's, its thread is not waited for at exit."""
    future: Future[Result] = Future()

    def call() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=call, daemon=True).start()
    return future


@contextmanager
def _without_dask_chatter() -> Iterator[None]:
    """Dask logs tracebacks for faults that are reported here in one line."""
    logging.disable()
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(logging.NOTSET)


@contextmanager
def connect(address: str, context: Context) -> Iterator[Cluster]:
    with _without_dask_chatter():
        cluster = Cluster(client := _client_of(address), address, context)
        try:
            yield cluster
        except (CancelledError, KilledWorker, OSError) as error:
            raise DataError(
                f"the cluster at {address} lost its scheduler, or its workers keep dying. See "
                f"their logs. With {Option('checkpoint')}, the same command resumes."
            ) from error
        finally:
            # A cluster that has stopped answering must not keep the run from ending.
            wait([_in_background(partial(_leave, client, cluster))], _SECONDS_TO_CONNECT)


def _client_of(address: str) -> Any:
    """Dask's own timeout does not cover a server that accepts the call and then says nothing."""
    start = partial(Client, address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    try:
        return _in_background(start).result(_SECONDS_TO_CONNECT + _SECONDS_TO_GREET)
    except Exception as error:  # What another kind of server says can cause any error.
        raise DataError(
            f"no Dask scheduler answers at {address}. Start one with 'dask scheduler', and give "
            "the address that it prints, such as tcp://127.0.0.1:8786, not that of its dashboard."
        ) from error


def _leave(client: Any, cluster: Cluster) -> None:
    for name in cluster.parcel_names if client.status == "running" else ():
        client.unregister_worker_plugin(name)
    client.close(timeout=1)
