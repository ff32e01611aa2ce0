"""Neighbor joining, and minimum evolution with supports."""

import tempfile
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.data import CostModel, read_fasta
from benchmarks.harness import Figure, Race, factor, median_times, package, race, run_command
from benchmarks.many_pairs import our_triangle
from seqdist_cli.engine.arrays import Floats
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.joining import neighbor_joining
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.jobs.memory import usable_cores


def _ours(square: Floats) -> Node:
    triangle = Triangle(len(square), np.float64, Context())
    for index, row in enumerate(square):
        triangle.left_of_diagonal(index)[:] = row[:index]
    return neighbor_joining(list(map(str, range(len(square)))), triangle, Context())


def _splits(children_first: Iterable[Any], size: int) -> set[int]:
    """Each branch as the bits of the taxa on the side without taxon 0."""
    bits: dict[int, int] = {}
    for node in children_first:
        bits[id(node)] = sum(bits[id(child)] for child in node.children) or 1 << int(node.name)
    return {side ^ ((1 << size) - 1) * (side & 1) for side in bits.values()}


def joining(data: Path) -> Iterator[Race | Figure]:
    import anjl
    import skbio

    genes = read_fasta(data / "16s_3000.fa.gz")
    size = len(genes)
    square = np.zeros((size, size))
    # A trace of noise breaks the ties, which each program would settle in its own way.
    noise = np.random.default_rng(0).random(size * (size - 1) // 2) / 100
    square[np.tril_indices(size, -1)] = (
        our_triangle(genes, CostModel("unit"), usable_cores()) + noise
    )
    square += square.T
    matrix, single = skbio.DistanceMatrix(square), square.astype(np.float32)

    def same_branches(ours: Node, theirs: Any) -> bool:
        return _splits(reversed(list(ours)), size) == _splits(theirs.postorder(), size)

    def same_length(ours: Node, joins: Floats) -> bool:
        """anjl computes in single precision, so its branches differ in near ties."""
        return bool(np.isclose(sum(node.length or 0 for node in ours), joins[:, 2:4].sum(), 1e-3))

    def by_anjl() -> Any:
        return anjl.dynamic_nj(single, disallow_negative_distances=False, parallel=False)

    work = f"Neighbor joining of {size:,} 16S genes"
    ours = partial(_ours, square)
    by_skbio = partial(skbio.tree.nj, matrix, neg_as_zero=False)
    yield race(work, package("scikit-bio"), ours, by_skbio, must=5, aim=20, agree=same_branches)
    yield race(
        work, package("anjl", "`dynamic_nj`"), ours, by_anjl, must=1, aim=2, agree=same_length
    )
    (small, large), _ = median_times(partial(_ours, square[:949, :949]), ours)
    yield Figure(
        "Ten times the pairs: neighbor joining, 3,000 taxa over 949", large / small, factor
    )


def minimum_evolution(data: Path) -> Iterator[Race | Figure]:
    with tempfile.TemporaryDirectory() as folder:
        matrix, tree = Path(folder, "matrix.phy"), Path(folder, "tree.nwk")
        run_command(["matrix", data / "16s_3000.fa.gz", "--normalize", "-o", matrix])
        plain: list[str | Path] = ["tree", matrix, "--threads", "1", "-o", tree]
        (joined, shortened), _ = median_times(
            partial(run_command, plain),
            partial(run_command, [*plain, "--method", "bme", "--support", "quartets"]),
        )
    work = "Time over `nj`, 3,000 16S genes: `bme` with quartet supports"
    yield Figure(work, shortened / joined, factor, most=4)
