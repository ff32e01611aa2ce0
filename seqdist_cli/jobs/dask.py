"""A job's parts on a Dask cluster.

The shared data travels in worker plugins, which Dask hands once to every worker, present or future.
Scattered data would be lost with its worker, and dropped and fetched again under memory pressure.

All that is ours travels as bytes. A worker that cannot unpickle a plugin or a task dies without a
word to the client, so one that lacks this version of seqdist could not be reported.
"""

import os
import pickle
import time
from collections import ChainMap
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pkgutil import resolve_name
from threading import Thread
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker

from seqdist_cli.engine.arrays import Numbers
from seqdist_cli.engine.context import Context, Result
from seqdist_cli.errors import DataError
from seqdist_cli.jobs.job import Job, Key
from seqdist_cli.option_names import Option
from seqdist_cli.version import __version__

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
    """Unpickling this computes the part, so a missing module is an ordinary failure of the task."""

    key: Key
    parcels: tuple[str, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return compute_part, (self.key, self.parcels, __version__)


def compute_part(key: Key, parcels: tuple[str, ...], version: str) -> Numbers:
    """Runs on a worker. Item -1 is the job's function, and the others are its shared data."""
    worker: Any = get_worker()
    _require_version(f"the worker {worker.address}", __version__, version)
    pickles = ChainMap(*(worker.plugins[name].pickles for name in parcels))
    values: Numbers = pickle.loads(pickles[-1])(key, lambda i: pickle.loads(pickles[i]), Context())
    return values


def _require_version(member: str, theirs: object, ours: object) -> None:
    if theirs != ours:
        found = f"seqdist {theirs}" if isinstance(theirs, str) else "no seqdist"
        raise DataError(
            f"{member} has {found}, and this is {ours}. Install the same version on all."
        )


class DaskCluster:
    def __init__(self, client: Any, address: str, context: Context) -> None:
        self._client, self._address, self._context = client, address, context
        self._versions = [_answer(*question) for question in _VERSION_QUESTIONS]
        self._checked: set[str] = set()
        self._has_workers: bool | None = None
        self._next_roll_call, self._part = 0.0, Job.PART
        self.parcel_names: list[str] = []

    def run(self, job: Job, keys: Sequence[Key]) -> Iterator[tuple[Key, Numbers]]:
        """Each part as soon as it is finished."""
        self._part = job.PART
        versions = [_answer(self._client.run_on_scheduler, *one) for one in _VERSION_QUESTIONS]
        self._check_versions(f"the scheduler {self._address}", *versions)
        self._roll_call(len(keys))
        self._send(job)
        tasks = [_Task(key, tuple(self.parcel_names)) for key in keys]
        futures = self._client.map(pickle.loads, list(map(pickle.dumps, tasks)), pure=False)
        key_of = {future.key: key for future, key in zip(futures, keys, strict=True)}
        finished = as_completed(futures, loop=self._client.loop)

        def fetch() -> tuple[Key, Numbers]:
            values = (future := next(finished)).result()
            future.release()
            return key_of[future.key], values

        for parts_left in range(len(keys), 0, -1):
            # Even fetching a finished part waits for ever if its worker was the last and has died.
            result = _in_background(fetch)
            while not result.done():
                if time.monotonic() >= self._next_roll_call:
                    self._roll_call(parts_left)
                wait([result], _SECONDS_BETWEEN_ROLL_CALLS)
            if error := result.exception():
                self._roll_call(parts_left)  # A newcomer's version may be the cause.
            if isinstance(error, ImportError):
                raise DataError(
                    f"a worker at {self._address} cannot load seqdist ({error}). Install the same "
                    "version on all."
                ) from error
            # A worker may come and go between two roll calls, but its part shows that it was there.
            self._has_workers = self._has_workers or parts_left == len(keys)
            yield result.result()

    def _roll_call(self, parts_left: int) -> None:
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
                f"The cluster at {self._address} lost its last worker, with {parts_left:,} of the "
                f"{self._part}s to go. Waiting for another to join; start one, or stop with Ctrl-C."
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

    def _send(self, job: Job) -> None:
        pickles, prefix = {}, f"seqdist-{os.urandom(8).hex()}"
        for index, item in enumerate([job.function, *job.shared], -1):
            pickles[index] = pickle.dumps(item)
            if index == len(job.shared) - 1 or sum(map(len, pickles.values())) > _BYTES_IN_A_PARCEL:
                self.parcel_names.append(name := f"{prefix}-{index}")
                parcel: Any = WorkerPlugin()
                parcel.pickles, pickles = pickles, {}
                self._client.register_plugin(parcel, name=name)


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
def connect(address: str, context: Context) -> Iterator[DaskCluster]:
    cluster = DaskCluster(client := _client_of(address), address, context)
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


def _leave(client: Any, cluster: DaskCluster) -> None:
    for name in cluster.parcel_names if client.status == "running" else ():
        client.unregister_worker_plugin(name)
    client.close(timeout=1)
