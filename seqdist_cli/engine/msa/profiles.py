"""Profiles, which sum up the rows of an alignment column by column, and their alignment."""

from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Codes, Floats, Numbers
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.tables import Costs
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, BASES, GAP_CODE, Alphabet, Kind

Singles: TypeAlias = NDArray[np.float32]

# A path has a step for each column of a merge: these bits say which side has a column there.
FIRST, SECOND = 1, 2

# In the order ACGT.
_BASE_SCORES = ((5, -3, -1, -3), (-3, 5, -3, -1), (-1, -3, 5, -3), (-3, -1, -3, 5))
# For a gap: its opening, and each of its letters; the same at either end of a sequence; and what a
# letter pays for facing the first or last column of a gap that is already there.
_GAP_COSTS = {Kind.DNA: (10, 1.25, 8, 0.3, 1.5), Kind.PROTEIN: (9, 1, 7, 0.8, 1.5)}
# Words of this length that two long profiles share are taken to be in their alignment.
_ANCHOR_LENGTH = {Kind.DNA: 20, Kind.PROTEIN: 12}


class ProfileScoring(NamedTuple):
    """`scores` are those of pairs of plain letters, and `letter_shares` says how much of each
    plain letter every code stands for. With an `anchor_length` of 0, the whole table is filled."""

    scores: Singles
    letter_shares: Singles
    gap_open: float
    gap_extend: float
    end_open: float
    end_extend: float
    edge_cost: float
    anchor_length: int


@cache
def default_scoring(kind: Kind) -> ProfileScoring:
    scores = np.array(_BASE_SCORES if kind is Kind.DNA else blosum62(), np.float32)
    return ProfileScoring(scores, letter_shares(kind), *_GAP_COSTS[kind], _ANCHOR_LENGTH[kind])


def scoring_of_costs(costs: Costs, alphabet: Alphabet) -> ProfileScoring:
    """A pair scores what it saves over two gaps, which leaves only the opening of gaps to pay."""
    codes = np.arange(len(alphabet.letters), dtype=np.uint8)
    entries = costs.entries(codes)
    substitution = costs.substitutions(codes[:, None], codes)
    gains = costs.deletion[entries, None] + costs.insertion[entries] - substitution
    scores = ((gains + gains.T) / 2).astype(np.float32)
    shares = np.eye(GAP_CODE + 1, len(codes), dtype=np.float32)
    return ProfileScoring(
        scores, shares, costs.gap_open, 0, costs.gap_open, 0, costs.gap_open / 4, 0
    )


@cache
def blosum62() -> Numbers:
    from Bio.Align import substitution_matrices  # Slow to import, and DNA does not need it.

    return np.array(substitution_matrices.load("BLOSUM62").select(AMINO_ACIDS))


def letter_shares(kind: Kind) -> Singles:
    """A letter that could be any, such as N, stands for none, and so scores 0."""
    alphabet, plain = Alphabet(kind), BASES if kind is Kind.DNA else AMINO_ACIDS
    shares = np.zeros((GAP_CODE + 1, len(plain)), np.float32)
    for code, letter in enumerate(alphabet.letters):
        meanings = alphabet.meanings({"U": "C", "O": "K"}.get(letter, letter))
        if set(meanings) < set(plain):
            shares[code, [plain.index(one) for one in meanings]] = 1 / len(meanings)
    return shares


class Profile(NamedTuple):
    """`columns` is laid out as kernels/msa/profiles.cpp says. `weight` is that of all the rows."""

    columns: Singles
    weight: float

    @classmethod
    def of(cls, rows: Codes, weights: Floats, scoring: ProfileScoring) -> "Profile":
        columns = kernels.native.profile_of_rows(rows, weights, scoring)
        return cls(columns.reshape(-1, len(scoring.scores) + 2), float(weights.sum()))

    def path_to(self, other: "Profile", scoring: ProfileScoring, context: Context) -> Codes:
        """The best merge with another profile."""
        path = kernels.native.align_profiles(self, other, scoring, context.memory_bound)
        if not len(path):
            sizes = len(self.columns), len(other.columns)
            work = f"aligning {sizes[0]:,} with {sizes[1]:,} columns that have little in common"
            cells = (sizes[0] + 1) * (sizes[1] + 8)
            context.require_memory(cells, work, "Leave out the longest or unrelated records")
        return path

    def merged(self, other: "Profile", path: Codes) -> "Profile":
        columns = kernels.native.merge_profiles(self, other, path)
        return Profile(columns.reshape(-1, self.columns.shape[1]), self.weight + other.weight)
