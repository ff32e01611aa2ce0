"""Tasks hold every pair once, in the order of the results."""

import math
import random
from itertools import combinations, permutations, product

import pytest

from seqdist_cli.engine.context import Context
from seqdist_cli.readers.sequences import fasta
from seqdist_cli.workflows.inputs import InputOptions, find_inputs
from seqdist_cli.workflows.pairs import tasks as cutting
from seqdist_cli.workflows.pairs.batches import batches
from seqdist_cli.workflows.pairs.tasks import tasks
from seqdist_cli.workflows.schemes import SchemeOptions, resolve_scheme
from tests.support import random_sequence


@pytest.fixture
def cut(write):
    def cut(counts, *, paired=False, threads=1, **options):
        rng, context = random.Random(1), Context(threads=threads)
        files = [
            str(write(f"{side}.fa", {k: "A" * rng.choice([1, 9, 200, 3000]) for k in range(count)}))
            for side, count in enumerate(counts)
        ]
        inputs = find_inputs(files, InputOptions(), context)
        reader = resolve_scheme(inputs, SchemeOptions(), context).reader
        return list(tasks(batches(inputs, reader, paired=paired), context, **options))

    return cut


def pairs_in(work):
    return [pair for task in work for pair in zip(task.rows, task.columns, strict=True)]


@pytest.mark.parametrize("most", [1, 10**6, 10**7, 10**12])
@pytest.mark.parametrize("lone_pairs", [0, 1, 20, math.inf])
def test_every_pair_comes_once_and_in_order(cut, most, lone_pairs, monkeypatch):
    monkeypatch.setattr(cutting, "_LEAST_WORK", 1)
    monkeypatch.setattr(cutting, "_MOST_WORK", most)
    for counts, options, expected in (
        ([9], {}, combinations(range(9), 2)),
        ([2], {}, [(0, 1)]),
        ([1], {"both_ways": True}, []),
        ([9], {"both_ways": True}, permutations(range(9), 2)),
        ([5, 7], {"both_ways": True}, product(range(5), range(7))),
        ([1, 30], {}, product(range(1), range(30))),
        ([30, 1], {}, product(range(30), range(1))),
        ([30, 30], {"paired": True}, zip(range(30), range(30), strict=True)),
    ):
        work = cut(counts, lone_pairs=lone_pairs, **options)
        assert pairs_in(work) == list(expected)
        assert all(len(task.rows) == 1 for k, task in enumerate(work) if k < lone_pairs)
        assert all(len(task.rows) for task in work)


@pytest.mark.parametrize("most", [10**6, 10**7, 10**8])
def test_a_query_that_is_cut_shares_no_task_with_another(cut, most, monkeypatch):
    """`--nearest` relies on this to merge the tasks of a query."""
    monkeypatch.setattr(cutting, "_MOST_WORK", most)
    work = cut([25], both_ways=True)
    assert len(work) > 1
    for first, second in combinations((set(task.rows) for task in work), 2):
        assert not first & second or len(first | second) == 1


def test_threads_get_several_tasks_each_unless_the_work_is_small(cut):
    assert len(cut([40])) == 1
    assert len(cut([40], threads=2)) >= 8
    assert len(cut([3], threads=2)) == 1


def test_the_rest_of_a_paired_batch_joins_the_next(write, monkeypatch):
    monkeypatch.setattr(fasta, "BLOCK_CHARACTERS", 1000)
    rng, context = random.Random(1), Context()
    sides = [{f"r{k}": random_sequence(rng, size) for k in range(500)} for size in (40, 41)]
    files = [str(write(f"{index}.fa", side)) for index, side in enumerate(sides)]
    inputs = find_inputs(files, InputOptions(), context)
    reader = resolve_scheme(inputs, SchemeOptions(), context).reader
    found = list(batches(inputs, reader, paired=True))
    assert len(found) < 30
    for side, parts in zip(
        sides, zip(*((one.queries, one.targets) for one in found), strict=True), strict=True
    ):
        assert list(side.items()) == [
            (f"r{part.first_number + index}", reader.alphabet.decode(codes))
            for part in parts
            for index, codes in enumerate(part.sequences)
        ]
        assert [name for part in parts for name in part.names] == list(side)
