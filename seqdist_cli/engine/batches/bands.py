"""The diagonals that an alignment with a given score can reach (after Ukkonen 1985)."""

import numpy as np

from seqdist_cli.engine import kernels, tuning
from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.batches.lane_table import LaneTable
from seqdist_cli.engine.batches.packing import Banded
from seqdist_cli.engine.costs.tables import TOO_FAR
from seqdist_cli.engine.sequences.encoded import Sequences


def first_band(queries: Sequences, targets: Sequences) -> Banded:
    """A guess. The best alignment inside it bounds the score of the best of all."""
    margin = queries.lengths // tuning.LETTERS_PER_MARGIN_DIAGONAL
    margin = np.minimum(np.maximum(margin, tuning.MIN_SWEEP_MARGIN), tuning.MAX_FIRST_MARGIN)
    return _around_corners(queries, targets, margin)


def band_for_scores(
    queries: Sequences, targets: Sequences, table: LaneTable, least: Ints
) -> Banded:
    """Holds both corners of the table, and every alignment that scores at least `least`."""
    deletion, insertion = table.least_losses
    rows, columns = queries.lengths, targets.lengths
    shift = columns - rows
    if not table.free_target:
        spare = -least - np.maximum(shift * insertion, -shift * deletion) - 2 * table.gap_open
        return _around_corners(queries, targets, _affordable(spare, deletion + insertion))
    if table.free_query:
        # A path through the diagonal d pairs at most columns - d letters, and rows + d.
        pairings = np.maximum(least, 0) // max(table.best_pairing, 1)
        lowest, highest = pairings - rows, columns - pairings
    else:
        deleted = _affordable(-least - table.gap_open, deletion)
        lowest, highest = -deleted, shift + deleted
    return Banded.of(queries, targets, np.minimum(lowest, shift), np.maximum(highest, shift))


def band_for_paths(
    queries: Sequences, targets: Sequences, table: LaneTable, scores: Ints, stops: Ints
) -> Banded:
    """The pairs cut to what a path with this score and this last cell can touch."""
    if not table.free_target and not table.local:
        return band_for_scores(queries, targets, table, scores)
    pairs = _ending_in_corner(
        queries.parts(0, stops[:, 0]), targets.parts(0, stops[:, 1]), table, scores
    )
    if not table.local:
        return pairs
    return _ending_in_corner(*_last_letters(pairs, table, scores), table, scores)


def _ending_in_corner(
    queries: Sequences, targets: Sequences, table: LaneTable, scores: Ints
) -> Banded:
    rows, columns = queries.lengths, targets.lengths
    spare = table.best_pairing * np.minimum(rows, columns) - scores - table.gap_open
    deleted, inserted = (_affordable(spare, loss) for loss in table.least_losses)
    lowest, highest = columns - rows - inserted, columns - rows + deleted
    # A cut gives an overlap a free border that it does not have, but only outside the band.
    top, left = np.maximum(-highest, 0) * table.free_query, np.maximum(lowest, 0)
    sides = queries.parts(top, rows), targets.parts(left, columns)
    return Banded.of(*sides, lowest + top - left, highest + top - left)


def _last_letters(pairs: Banded, table: LaneTable, scores: Ints) -> tuple[Sequences, Sequences]:
    """Those that hold every best local path into the last cell, where they are quickly found."""
    queries, targets = pairs.queries, pairs.targets
    rows, columns = queries.lengths, targets.lengths
    vectors = pairs.cells / table.lanes
    for_chance = np.minimum(vectors * tuning.BACKWARD_CELLS_A_VECTOR, tuning.MAX_BACKWARD_CELLS)
    budgets = np.maximum(for_chance, vectors * tuning.LONG_BACKWARD_CELLS_A_VECTOR).astype(np.int64)
    longest_gaps = scores / max(*table.least_losses, 1)
    budgets[tuning.BACKWARD_CELLS_A_GAP_SQUARED * longest_gaps**2 > budgets] = 0
    reaches = kernels.native.local_reaches(queries, targets, table, scores, budgets)
    return queries.parts(rows - reaches[::2], rows), targets.parts(columns - reaches[1::2], columns)


def _around_corners(queries: Sequences, targets: Sequences, margin: Ints) -> Banded:
    shift = targets.lengths - queries.lengths
    return Banded.of(queries, targets, np.minimum(shift, 0) - margin, np.maximum(shift, 0) + margin)


def _affordable(spare: Ints, loss: int) -> Ints:
    """How many gap letters that much score can pay for."""
    return np.maximum(spare // loss, 0) if loss else np.full_like(spare, TOO_FAR)
