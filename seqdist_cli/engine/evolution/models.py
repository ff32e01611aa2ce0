"""From what the sites of a pair hold to its distance, under each model of substitution.

A pair without a site gets NaN, and one that is saturated infinity.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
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

# How many letters are neither a gap nor an ambiguity code. Their codes come first.
PLAIN_LETTERS = {Kind.DNA: len(BASES), Kind.PROTEIN: len(AMINO_ACIDS)}
# The range of the gamma distribution's shape.
LEAST_SHAPE, GREATEST_SHAPE = 0.05, 1000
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
    A model reads only the first `counts_needed` fields.
    """

    differences: Numbers
    sites: Numbers
    transversions: Numbers | int = 0
    purine_transitions: Numbers | int = 0


@dataclass(frozen=True)
class Model:
    """One of MODELS, with its parameters.

    `gamma` is the shape of the distribution of rates among sites. `frequencies` are those of A, C,
    G and T, where the model reads them.
    """

    name: str
    kind: Kind
    gamma: float | None = None
    frequencies: tuple[float, ...] = (0.25, 0.25, 0.25, 0.25)

    @property
    def entry(self) -> "ModelEntry":
        return MODELS[self.name]

    @property
    def key(self) -> str:
        """All that its distances depend on. Checkpoints hold a digest of it."""
        return f"{self.name} {self.kind} {self.gamma} {self.frequencies}"

    def dtype_for(self, most_sites: int) -> np.dtype[np.generic]:
        """The type in which a matrix holds its distances; see `stored_as`."""
        is_count = self.entry.unit is Unit.SITES
        return np.min_scalar_type(most_sites + 1) if is_count else np.dtype(np.float64)

    @property
    def plain_letters(self) -> int:
        return PLAIN_LETTERS[self.kind]

    @property
    def site_weights(self) -> Codes:
        """For each field of `SiteCounts`, what each pair of codes adds to it."""
        return np.ascontiguousarray(_COUNTS_OF_CLASS.T[:, _class_of(self.kind)])

    def from_counts(self, counts: SiteCounts) -> Floats:
        """For a model with a formula."""
        assert self.entry.formula
        sites = np.where(counts.sites > 0, counts.sites, np.nan)
        as_floats = SiteCounts(
            counts.differences.astype(float),
            sites,
            np.asarray(counts.transversions, float),
            counts.purine_transitions,
        )
        return np.where(counts.sites > 0, self.entry.formula(as_floats, self), np.nan)

    def along(self, paths: Paths, queries: Sequences, targets: Sequences) -> Floats:
        """The distance over each path. Its two sequences start where it does."""
        if self.entry.formula is None:
            tallies = tally_sites(paths, queries, targets, lg.class_of(), lg.CLASSES)
            found = [lg.distances(one, self.gamma) for one in tallies]
        else:
            classes = len(_COUNTS_OF_CLASS)
            tallies = tally_sites(paths, queries, targets, _class_of(self.kind), classes)
            found = [self.from_counts(SiteCounts(*(one @ _COUNTS_OF_CLASS).T)) for one in tallies]
        return np.concatenate([np.zeros(0), *found])


def tally_sites(
    paths: Paths, queries: Sequences, targets: Sequences, class_of: Codes, classes: int
) -> Iterator[Numbers]:
    """Count each path's pairs of letters by class. An array has the rows of some of the paths."""
    for start in range(0, len(queries), _PAIRS_IN_A_TALLY):
        part = slice(start, start + _PAIRS_IN_A_TALLY)
        yield kernels.native.tally_letter_pairs(
            paths.take(part), queries.take(part), targets.take(part), class_of, classes
        ).reshape(-1, classes)


def _corrected(model: Model, *terms: tuple[float, Numbers]) -> Floats:
    """The sum of weight * -ln(1 - share) over the terms, or its counterpart where rates vary.

    A share is one division of whole numbers where it can be, so that it is exactly 1 at the point
    of saturation. The margin here is for rounding in the shares of tn93.
    """
    total = np.zeros(1)
    for weight, share in terms:
        is_known = share < 1 - 1e-12
        found = -log1p(np.where(is_known, -share, 0))
        if model.gamma is not None:
            found = model.gamma * expm1(np.minimum(found / model.gamma, 100))
        total = total + weight * np.where(is_known, found, np.nan)
    return np.where(total <= _LONGEST, total, np.inf)


def _share(counts: SiteCounts, _: Model) -> Numbers:
    return np.asarray(counts.differences / counts.sites)


def _jukes_cantor(counts: SiteCounts, model: Model) -> Floats:
    return _corrected(model, (0.75, 4 * counts.differences / (3 * counts.sites)))


def _kimura(counts: SiteCounts, model: Model) -> Floats:
    differences, sites, transversions, _ = counts
    first, second = (2 * differences - transversions) / sites, 2 * transversions / sites
    return _corrected(model, (0.5, first), (0.25, second))


def _tamura_nei(counts: SiteCounts, model: Model) -> Floats:
    """Their equation 7. A term that needs an absent base has the limit 0."""
    differences, sites, transversions, among_purines = counts
    among_pyrimidines = differences - transversions - among_purines
    a, c, g, t = model.frequencies
    purines, pyrimidines, crossing = a + g, c + t, transversions / sites
    rest = across = 2 * purines * pyrimidines
    terms = []
    for product, own, other, transitions in (
        (a * g, purines, pyrimidines, among_purines / sites),
        (c * t, pyrimidines, purines, among_pyrimidines / sites),
    ):
        if product:
            weight = 2 * product / own
            terms.append((weight, transitions / weight + crossing / (2 * own)))
            rest -= weight * other
    if across:
        terms.append((rest, crossing / across))
    return _corrected(model, *terms)


class Unit(Enum):
    """What a model's values are. Counts and identities are facts, and are never estimated."""

    SITES = auto()
    SHARE = auto()
    IDENTITY = auto()
    SUBSTITUTIONS = auto()


class ModelEntry(NamedTuple):
    """`title` labels an axis, and `description` completes a sentence of method, with its citation.

    `formula` reads the first `counts_needed` fields of the counts. Without one, the distance is
    the likeliest for the pairs of letters. `kind` is the alphabet, if the model has just one.
    """

    title: str
    description: str
    formula: Callable[[SiteCounts, Model], Numbers] | None
    unit: Unit = Unit.SUBSTITUTIONS
    kind: Kind | None = None
    counts_needed: int = 2
    has_frequencies: bool = False


_PER_SITE = "substitutions per site under the"
MODELS = {
    "count": ModelEntry(
        "Differing sites",
        "the number of differing sites",
        lambda counts, _: counts.differences,
        Unit.SITES,
    ),
    "p": ModelEntry("Share of differing sites", "the share of differing sites", _share, Unit.SHARE),
    "identity": ModelEntry(
        "Percent identity", "the percent of identical sites", _share, Unit.IDENTITY
    ),
    "jc": ModelEntry(
        "Jukes-Cantor",
        f"{_PER_SITE} JC69 model (Jukes and Cantor 1969)",
        _jukes_cantor,
        kind=Kind.DNA,
    ),
    "k2p": ModelEntry(
        "Kimura two-parameter",
        f"{_PER_SITE} two-parameter model (Kimura 1980)",
        _kimura,
        kind=Kind.DNA,
        counts_needed=3,
    ),
    "tn93": ModelEntry(
        "Tamura-Nei",
        f"{_PER_SITE} TN93 model (Tamura and Nei 1993)",
        _tamura_nei,
        kind=Kind.DNA,
        counts_needed=4,
        has_frequencies=True,
    ),
    "poisson": ModelEntry(
        "Poisson",
        f"{_PER_SITE} Poisson model",
        lambda counts, model: _corrected(model, (1.0, _share(counts, model))),
        kind=Kind.PROTEIN,
    ),
    "lg": ModelEntry(
        "LG",
        "substitutions per site, by maximum likelihood under the LG model (Le and Gascuel 2008)",
        None,
        kind=Kind.PROTEIN,
    ),
}
DEFAULT_MODELS = {Kind.DNA: "k2p", Kind.PROTEIN: "lg"}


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
