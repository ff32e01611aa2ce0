"""Substitutions per site, over each pair's own overlap alignment."""

import math
from dataclasses import dataclass

import numpy as np

from seqdist_cli.engine.arrays import Floats, Numbers
from seqdist_cli.engine.batches.alignments import BatchAligner
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.models import Model, stored_as
from seqdist_cli.engine.evolution.scores import (
    aligned_parts,
    gene_aligner,
    least_related_scores,
    self_scores,
)
from seqdist_cli.engine.evolution.tile_pairs import map_tile
from seqdist_cli.engine.evolution.unknown import CHANCE_DISTANCE
from seqdist_cli.engine.progress import Progress
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences


@dataclass(frozen=True)
class PairwiseDistances:
    """Computes one tile. The distance of a pair that shows no common origin is unknown."""

    model: Model
    dtype: np.dtype[np.generic]

    def __call__(self, rows: Sequences, columns: Sequences | None, context: Context) -> Numbers:
        aligner = gene_aligner(Alphabet(self.model.kind))

        def of_pairs(queries: Sequences, targets: Sequences, progress: Progress) -> Floats:
            found = BatchAligner(aligner).align(queries, targets, progress)
            assert found.scores is not None
            kind = self.model.kind
            parts = aligned_parts(queries, targets, found)
            distances = self.model.along(found.paths, *parts)
            distances[found.scores < least_related_scores(queries, targets, kind)] = np.nan
            if kind is Kind.DNA:
                # Long random DNA passes the floor, and its alignment would look unsaturated.
                perfect = np.minimum(*(self_scores(part, kind) for part in parts))
                distances[found.scores <= perfect * math.exp(-CHANCE_DISTANCE)] = np.nan
            return distances

        return stored_as(self.dtype, map_tile(of_pairs, rows, columns, context))
