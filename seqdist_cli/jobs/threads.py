"""Threads over calls that release the GIL."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice

from seqdist_cli.engine.context import Item, Result


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Like `map`, reading only a few items ahead for each thread.

    Even one thread is a worker: the main thread must stay out of kernels to answer Ctrl-C.
    """
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            while pending and (len(pending) > 3 * threads or pending[0].done()):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def unordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """As `ordered_map`, but each result comes as soon as it is ready."""
    pool, waiting = ThreadPoolExecutor(threads), iter(items)
    try:
        pending = {pool.submit(function, item) for item in islice(waiting, 2 * threads)}
        while pending:
            done, pending = wait(pending, return_when=FIRST_COMPLETED)
            pending |= {pool.submit(function, item) for item in islice(waiting, len(done))}
            yield from (future.result() for future in done)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def batch_by_size(
    items: Iterable[Item], size: Callable[[Item], int], enough: int
) -> Iterator[list[Item]]:
    """Runs of items, each just large enough to be worth handing to a thread."""
    run, total = [], 0
    for item in items:
        run.append(item)
        if (total := total + size(item)) >= enough:
            yield run
            run, total = [], 0
    if run:
        yield run
