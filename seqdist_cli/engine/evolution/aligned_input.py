"""Whether rows of one length are in register, as those of an alignment are.

A sample of pairs is aligned anew. Aligning gains something by chance, the more the further apart
two rows are. So each pair is also aligned with its differing columns shuffled, which keeps what
chance can find and destroys what a shift would reveal.
"""

import numpy as np

from seqdist_cli.engine.arrays import Codes, Ints
from seqdist_cli.engine.batches.alignments import BatchAligner
from seqdist_cli.engine.evolution.orientation_kmers import unique_kmers
from seqdist_cli.engine.evolution.scores import gene_aligner, self_scores
from seqdist_cli.engine.pairwise.alignment import Aligner
from seqdist_cli.engine.sequences.alphabet import GAP_CODE, Alphabet, Kind, reverse_complement
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.multiple_alignment import consensus_of

_PAIRS, _COLUMNS = 32, 2000
# A clear gain is this share of the self score. The best alignment of a distant pair scores more
# than the true one, so the work of an aligner gets more room.
_CLEAR_GAIN, _CLEAR_GAIN_IF_DECLARED = 0.03, 0.3
# It is also this many times the root of what the pair's score lacks, which chance grows with.
_NOISE = 6
# Long rows are out of register if this share of a window's k-mers lies elsewhere in the other row.
_MOVED_KMERS, _PAIRS_SEARCHED = 0.05, 2


def has_gaps_within(rows: Codes) -> bool:
    """Whether a gap comes before a letter. Gaps at the end of a row may be mere padding."""
    return any(((row[:-1] == GAP_CODE) & (row[1:] != GAP_CODE)).any() for row in rows)


def misaligned_pair(rows: Codes, kind: Kind, *, is_declared: bool) -> tuple[int, int] | None:
    """Two rows that clearly gain by being aligned, if the sample has such a pair.

    `is_declared` says that gaps or the file's format call the rows an alignment.
    """
    rng = np.random.default_rng(0)
    pairs = _sample(rows, rng)
    windows = [_window(rows[one], rows[other], rng) for one, other in pairs]
    as_given = [rows[pair, window] for pair, window in zip(pairs, windows, strict=True)]
    aligner = gene_aligner(Alphabet(kind))
    given = np.array([max(_score_as_given(pair[0], pair[1], aligner), 0) for pair in as_given])
    sides = _without_gaps(as_given)
    own = np.minimum(*(self_scores(side, kind) for side in sides))
    share = _CLEAR_GAIN_IF_DECLARED if is_declared else _CLEAR_GAIN
    margins = np.maximum(share * own, _NOISE * np.sqrt(np.maximum(own - given, 0)))

    batch = BatchAligner(aligner)
    best = batch.best_ends(*sides).scores
    is_far = 2 * given < own
    if kind is Kind.DNA and len(far := np.flatnonzero(is_far)):
        flipped = Sequences.of([reverse_complement(sides[1][pair]) for pair in far.tolist()])
        best[far] = np.maximum(best[far], batch.best_ends(sides[0].take(far), flipped).scores)
    if len(gaining := np.flatnonzero(best - given > margins)):
        shuffled = _without_gaps([_shuffled(as_given[pair], rng) for pair in gaining.tolist()])
        excess = (best - margins)[gaining] - batch.best_ends(*shuffled).scores
        if excess.max() > 0:
            return tuple(pairs[gaining[excess.argmax()]].tolist())
    if kind is Kind.DNA and rows.shape[1] > _COLUMNS and not is_declared:
        for pair in np.flatnonzero(is_far)[:_PAIRS_SEARCHED].tolist():
            if _lies_elsewhere(rows[pairs[pair, 0]], rows[pairs[pair, 1]], windows[pair]):
                return tuple(pairs[pair].tolist())
    return None


def _sample(rows: Codes, rng: np.random.Generator) -> Ints:
    """Pairs of rows. Half have one of the rows least like the consensus, the likeliest misfits."""
    consensus, count = consensus_of(rows), len(rows)
    unlike = [np.count_nonzero((row != consensus) & (row != GAP_CODE)) for row in rows]
    oddest = np.argsort(unlike, kind="stable")[::-1][: _PAIRS // 2]
    firsts = np.append(oddest, np.resize(rng.permutation(count), _PAIRS - len(oddest)))
    return np.column_stack([firsts, (firsts + rng.integers(1, count, _PAIRS)) % count])


def _window(first: Codes, second: Codes, rng: np.random.Generator) -> slice:
    """Columns around one in which the rows differ, so that a shifted stretch is likely met."""
    differing = np.flatnonzero((first != second) & (np.maximum(first, second) != GAP_CODE))
    middle = int(rng.choice(differing)) if len(differing) else 0
    start = max(min(middle - _COLUMNS // 2, len(first) - _COLUMNS), 0)
    return slice(start, start + _COLUMNS)


def _without_gaps(pairs: list[Codes]) -> tuple[Sequences, Sequences]:
    firsts, seconds = ([pair[k][pair[k] != GAP_CODE] for pair in pairs] for k in (0, 1))
    return Sequences.of(firsts), Sequences.of(seconds)


def _shuffled(pair: Codes, rng: np.random.Generator) -> Codes:
    differing = np.flatnonzero((pair[0] != pair[1]) & (pair.max(axis=0) != GAP_CODE))
    shuffled = pair.copy()
    shuffled[:, differing] = pair[:, rng.permutation(differing)]
    return shuffled


def _lies_elsewhere(first: Codes, second: Codes, window: slice) -> bool:
    """As in genomes that start at different places, or lie on different strands."""
    wanted = np.setdiff1d(unique_kmers(first[window]).values, unique_kmers(second[window]).values)
    return bool(np.isin(unique_kmers(second).values, wanted).sum() > _MOVED_KMERS * _COLUMNS)


def _score_as_given(first: Codes, second: Codes, aligner: Aligner) -> int:
    """From the first column that pairs two letters to the last."""
    in_first, in_second = first != GAP_CODE, second != GAP_CODE
    if not len(paired := np.flatnonzero(in_first & in_second)):
        return 0
    inner = slice(paired[0], paired[-1] + 1)
    steps = np.frombuffer(b"-DIS", np.uint8)[in_first[inner] + 2 * in_second[inner]]
    letters = first[inner][in_first[inner]], second[inner][in_second[inner]]
    edit_string = steps.tobytes().decode().replace("-", "")
    return aligner.from_edit_string(edit_string, *letters, reverse=False).score or 0
