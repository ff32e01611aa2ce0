"""From what the sites of a pair hold to its distance, under each model of substitution.

A pair without a site gets NaN, and one that is saturated infinity.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Codes, Floats, Numbers
from seqdist_cli.engine.batches.aligned import Paths
from seqdist_cli.engine.evolution import lg
from seqdist_cli.engine.evolution.logarithms import expm1, log1p
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, BASES, GAP_CODE, Kind
from seqdist_cli.engine.sequences.encoded import Sequences

# Only a small gamma shape gives more, just short of saturation. Sums of such values would lose
# all the digits of the others.
_LONGEST = 1e6
_PAIRS_IN_A_TALLY = 2048
_LETTERS_IN_A_COUNT = 1 << 20

# For each class of site, what it adds to the fields of `SiteCounts`.
_COUNTS_OF_CLASS = np.array(
    [
        [0, 0, 0, 0],  # left out
        [0, 1, 0, 0],  # equal letters
        [1, 1, 0, 0],  # C and T, or two amino acids
        [1, 1, 1, 0],  # a transversion
        [1, 1, 0, 1],  # A and G
    ],
    np.uint8,
)


class SiteCounts(NamedTuple):
    """Arrays of one shape, with an entry for each pair.

    A site is a column in which both have a plain letter: no gap and no ambiguity code.
    A model reads only the first `Model.counts_needed` fields.
    """

    differences: Numbers
    sites: Numbers
    transversions: Numbers | int = 0
    purine_transitions: Numbers | int = 0


@dataclass(frozen=True)
class Model:
    """`gamma` is the shape of the distribution of rates among sites. `frequencies` are those of
    A, C, G and T, which only tn93 reads. `identity` is computed as `p`."""

    name: str
    kind: Kind
    gamma: float | None = None
    frequencies: tuple[float, ...] = (0.25, 0.25, 0.25, 0.25)

    @property
    def key(self) -> str:
        """All that its distances depend on. Checkpoints hold a digest of it."""
        return f"{self.name} {self.kind} {self.gamma} {self.frequencies}"

    def dtype_for(self, most_sites: int) -> np.dtype[np.generic]:
        """The type in which a matrix holds its distances; see `stored_as`."""
        return np.min_scalar_type(most_sites + 1) if self.name == "count" else np.dtype(np.float64)

    @property
    def plain_letters(self) -> int:
        """Their codes come first."""
        return len(BASES if self.kind is Kind.DNA else AMINO_ACIDS)

    @property
    def counts_needed(self) -> int:
        return {"k2p": 3, "tn93": 4}.get(self.name, 2)

    @property
    def site_weights(self) -> Codes:
        """For each field of `SiteCounts`, what each pair of codes adds to it."""
        return np.ascontiguousarray(_COUNTS_OF_CLASS.T[:, _class_of(self.kind)])

    def from_counts(self, counts: SiteCounts) -> Floats:
        """For every model but lg, which must know the letters."""
        sites = np.where(counts.sites > 0, counts.sites, np.nan)
        differences = counts.differences.astype(float)
        if self.name == "count":
            return np.where(counts.sites > 0, differences, np.nan)
        if self.name in ("p", "identity"):
            return np.asarray(differences / sites)
        # A share is one division of whole numbers where it can be, so that it is exactly 1 at
        # the point of saturation.
        transversions = np.asarray(counts.transversions, float)
        if self.name == "poisson":
            terms = [(1.0, differences / sites)]
        elif self.name == "jc":
            terms = [(0.75, 4 * differences / (3 * sites))]
        elif self.name == "k2p":
            terms = [
                (0.5, (2 * differences - transversions) / sites),
                (0.25, 2 * transversions / sites),
            ]
        else:
            among_purines = counts.purine_transitions / sites
            among_pyrimidines = (differences - transversions - counts.purine_transitions) / sites
            terms = self._tamura_nei(among_purines, among_pyrimidines, transversions / sites)
        total = 0 * sites
        for weight, share in terms:
            total += weight * self._corrected(share)
        return np.where((total <= _LONGEST) | np.isnan(sites), total, np.inf)

    def along(self, paths: Paths, queries: Sequences, targets: Sequences) -> Floats:
        """The distance over each path. Its two sequences start where it does."""
        found = np.empty(len(queries))
        is_lg = self.name == "lg"
        table = lg.class_of() if is_lg else _class_of(self.kind)
        classes = lg.CLASSES if is_lg else len(_COUNTS_OF_CLASS)
        for start in range(0, len(found), _PAIRS_IN_A_TALLY):
            part = slice(start, start + _PAIRS_IN_A_TALLY)
            tallies = kernels.native.tally_letter_pairs(
                paths.take(part), queries.take(part), targets.take(part), table, classes
            ).reshape(-1, classes)
            found[part] = (
                lg.distances(tallies, self.gamma)
                if is_lg
                else self.from_counts(SiteCounts(*(tallies @ _COUNTS_OF_CLASS).T))
            )
        return found

    def _tamura_nei(
        self, among_purines: Floats, among_pyrimidines: Floats, transversions: Floats
    ) -> list[tuple[float, Floats]]:
        """Tamura and Nei 1993, equation 7. A term that needs an absent base has the limit 0."""
        a, c, g, t = self.frequencies
        purines, pyrimidines = a + g, c + t
        across, terms = 2 * purines * pyrimidines, []
        rest = across
        for product, own, other, transitions in (
            (a * g, purines, pyrimidines, among_purines),
            (c * t, pyrimidines, purines, among_pyrimidines),
        ):
            if product:
                weight = 2 * product / own
                terms.append((weight, transitions / weight + transversions / (2 * own)))
                rest -= weight * other
        return [*terms, (rest, transversions / across)] if across else terms

    def _corrected(self, share: Floats) -> Floats:
        """-ln(1 - share), or its counterpart where rates vary."""
        # The margin is for rounding in the shares of tn93.
        is_known = share < 1 - 1e-12
        found = -log1p(np.where(is_known, -share, 0))
        if self.gamma is not None:
            found = self.gamma * expm1(np.minimum(found / self.gamma, 100))
        return np.where(is_known, found, np.nan)


def stored_as(dtype: np.dtype[np.generic], distances: Floats) -> Numbers:
    """Whole numbers have no NaN, so there the greatest value stands for it."""
    if dtype.kind == "f":
        return distances
    return np.fmin(distances, np.iinfo(dtype.name).max).astype(dtype)


def base_frequencies(codes: Codes) -> tuple[float, ...]:
    """The shares of A, C, G and T among the plain letters."""
    flat, counts = np.ravel(codes), [0] * len(BASES)
    for start in range(0, len(flat), _LETTERS_IN_A_COUNT):
        for base in range(len(BASES)):
            counts[base] += int(np.count_nonzero(flat[start : start + _LETTERS_IN_A_COUNT] == base))
    return tuple(count / max(sum(counts), 1) for count in counts)


@cache
def _class_of(kind: Kind) -> Codes:
    """For each pair of codes, its row of `_COUNTS_OF_CLASS`."""
    table = np.zeros((GAP_CODE + 1, GAP_CODE + 1), np.uint8)
    if kind is Kind.DNA:
        table[:4, :4] = [[1, 3, 4, 3], [3, 1, 3, 2], [4, 3, 1, 3], [3, 2, 3, 1]]
    else:
        table[: len(AMINO_ACIDS), : len(AMINO_ACIDS)] = 2 - np.eye(len(AMINO_ACIDS))
    return table
