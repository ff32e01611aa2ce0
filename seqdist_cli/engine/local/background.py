"""What chance sequences are drawn from: the letters of the data."""

import hashlib
import math
from dataclasses import dataclass

import numpy as np

from seqdist_cli.engine.arrays import Codes, Flags, Floats, Ints, ranges
from seqdist_cli.engine.costs.scoring import Scoring
from seqdist_cli.engine.sequences.alphabet import BASES, Alphabet, Kind, complement
from seqdist_cli.engine.sequences.encoded import Sequences

# Robinson and Robinson (1991), per thousand, in the order of AMINO_ACIDS
_AMINO_ACID_FREQUENCIES = (
    78.05, 19.25, 53.64, 62.95, 38.56, 73.77, 21.99, 51.42, 57.44, 90.19,
    22.43, 44.87, 52.03, 42.64, 51.29, 71.20, 58.41, 64.41, 13.30, 32.16,
)  # fmt: skip
# A few letters say little about frequencies, so this many usual ones are added to them.
_USUAL_LETTERS = 200
_STRETCHES, _STRETCH = 256, 1024
_FEWEST_FOR_WINDOWS = 1 << 13
_POOL_SIZE = 1 << 11


@dataclass(frozen=True, eq=False)
class Background:
    """`sample` has stretches of the data. The `pool` has each letter as often as it is likely."""

    sample: Codes
    pool: Codes

    @classmethod
    def of(cls, sample: Codes, usual: Floats) -> "Background":
        """`usual` has a frequency for each letter code."""
        counts = np.bincount(sample, minlength=len(usual))
        bounds = np.cumsum(counts + usual * (_USUAL_LETTERS / math.fsum(usual)))
        places = (np.arange(_POOL_SIZE) + 0.5) * (bounds[-1] / _POOL_SIZE)
        width = np.uint8 if len(usual) <= 256 else np.uint32
        return cls(sample.astype(width), np.searchsorted(bounds, places).astype(width))

    @property
    def is_small(self) -> bool:
        return len(self.sample) < _FEWEST_FOR_WINDOWS

    def complemented(self) -> "Background":
        return Background(complement(self.sample), complement(self.pool))

    def draw(self, count: int, length: int, seed: str) -> Sequences:
        """Random sequences: shuffled windows of the sample, or if that is small, from the pool.

        Real sequences differ in composition, and those that are biased alike score high. Windows
        keep that. The noise is a hash, which unlike NumPy's generators never changes.
        """
        digest = hashlib.shake_128(seed.encode()).digest(2 * count * length)
        noise = np.frombuffer(digest, "<u2").reshape(count, length)
        if self.is_small:
            codes = self.pool.take(noise & (_POOL_SIZE - 1))
        else:
            starts = _spread(count, len(self.sample) - length + 1, noise[0, 0] / (1 << 16))
            codes = self.sample.take(starts[:, None] + np.argsort(noise, kind="stable"))
        return Sequences.end_to_end(codes.ravel(), np.full(count, length))


def sample_of(sequences: Sequences, alphabet: Alphabet) -> Codes:
    """All letters, or stretches from all over them if they are many.

    N and X are left out: they come in runs, and so do not thin out the matches of other letters.
    """
    ends, total = np.cumsum(sequences.lengths), int(sequences.lengths.sum())
    if total <= _STRETCHES * _STRETCH:
        firsts, stops = sequences.starts, sequences.stops
    else:
        places = np.sort(_spread(_STRETCHES, total))
        owners = np.searchsorted(ends, places, side="right")
        stops = sequences.stops[owners]
        firsts = np.minimum(places + stops - ends[owners], stops - _STRETCH)
        firsts = np.maximum(firsts, sequences.starts[owners])
        stops = np.minimum(firsts + _STRETCH, stops)
    codes = sequences.codes[ranges(firsts, stops)]
    return codes[~np.isin(codes, alphabet.unknown_codes)]


def _spread(count: int, size: int, phase: float = 0.5) -> Ints:
    """Places below `size`. Steps of the golden ratio spread evenly, and in step with nothing."""
    shares: Floats = (np.arange(count) * ((math.sqrt(5) - 1) / 2) + phase) % 1
    return (shares * size).astype(np.int64)


def usual_frequencies(kind: Kind, present: Flags, covered: Flags) -> Floats:
    """Text has no usual frequencies, and a scheme may lack letters: then those `present` serve."""
    known = {Kind.DNA: (1.0,) * len(BASES), Kind.PROTEIN: _AMINO_ACID_FREQUENCIES}.get(kind)
    if known and covered[: len(known)].all():
        return np.pad(known, (0, len(present) - len(known)))
    return present.astype(float)


def gapless_decay(scoring: Scoring, query: Background, target: Background) -> float | None:
    """Lambda without gaps: the positive root of mean(exp(lambda s)) = 1 over pairs of letters.

    It is None unless some pair scores above zero and the mean pair below.
    """
    scores, shares = _pair_scores(scoring, query, target)
    pairs = list(zip(scores.tolist(), shares.tolist(), strict=True))
    if scores[-1] <= 0 or math.fsum(score * share for score, share in pairs) >= 0:
        return None
    low, high = 0.0, -math.log(pairs[-1][1]) / pairs[-1][0]
    for _ in range(30):
        middle = (low + high) / 2
        mean = math.fsum(share * math.exp(middle * score) for score, share in pairs)
        low, high = (middle, high) if mean < 1 else (low, middle)
    return float(high)


def can_match(scoring: Scoring, query: Background, target: Background) -> bool:
    return bool(_pair_scores(scoring, query, target)[0][-1] > 0)


def _pair_scores(scoring: Scoring, query: Background, target: Background) -> tuple[Ints, Floats]:
    """The different scores of a random pair of letters, in order, and their probabilities."""
    costs, rewards = scoring.costs, scoring.rewards
    # The letters that a text's scheme does not list share an entry, so equal ones are kept apart.
    size = 1 + int(max(query.pool.max(), target.pool.max()))
    rows, columns = (np.bincount(side.pool, minlength=size) for side in (query, target))
    entries = costs.entries(np.arange(size, dtype=np.uint32))
    rows, columns, equal = (
        np.bincount(entries, counts, len(rewards)) for counts in (rows, columns, rows * columns)
    )
    counts = np.append(np.outer(rows, columns) - np.diag(equal), equal)
    table = np.append(rewards[:, None] + rewards - costs.substitution, 2 * rewards)
    scores, which = np.unique(table[counts > 0], return_inverse=True)
    return scores, np.bincount(which, counts[counts > 0]) / _POOL_SIZE**2
