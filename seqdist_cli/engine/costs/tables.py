"""A scheme laid out for one alphabet, as tables of small integers."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seqdist_cli.engine.arrays import Codes, Flags, Ints
from seqdist_cli.engine.costs.scheme import GAP, MILLION, Scheme
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option

# Above any distance, and far enough below 2**63 for sums of a few.
TOO_FAR = 1 << 60
# A pair's limit is the greatest distance that is of interest, or one of these.
NO_LIMIT, NOT_REQUESTED = TOO_FAR - 1, -1
_UNKNOWN = -1
_MOST_LETTERS_IN_A_SET = 16


@dataclass(frozen=True, eq=False)
class Costs:
    """Tables indexed by letter code, in multiples of `unit` millionths.

    If `is_open_ended`, the last entry serves every code from its own upward: the letters of a text
    that the scheme does not list. Whatever the table says, a letter against itself costs 0.
    """

    substitution: Ints
    deletion: Ints
    insertion: Ints
    gap_open: int
    unit: int
    covered: Flags
    is_open_ended: bool = True

    @property
    def lists_letters(self) -> bool:
        """Whether any letter has an entry of its own."""
        return len(self.deletion) > 1

    def entries(self, codes: Codes) -> Ints:
        return np.minimum(codes.astype(np.int64), len(self.deletion) - 1)

    def substitutions(self, query: Codes, target: Codes) -> Ints:
        """The cost of each query letter against its target letter, with broadcasting."""
        listed = self.substitution[self.entries(query), self.entries(target)]
        return np.where(query == target, 0, listed)

    @cached_property
    def transposed(self) -> "Costs":
        """The same costs with query and target exchanged."""
        table = np.ascontiguousarray(self.substitution.T)
        return replace(self, substitution=table, deletion=self.insertion, insertion=self.deletion)

    @cached_property
    def is_uniform(self) -> bool:
        """Whether costs depend only on the kind of edit, not on its letters."""
        different = ~np.eye(len(self.deletion), dtype=bool)
        different[-1, -1] = True
        tables = (self.substitution[different], self.deletion, self.insertion)
        return all(table.min() == table.max() for table in tables)

    @cached_property
    def is_unit(self) -> bool:
        edits = {self.substitution[-1, -1], self.least_deletion, self.least_insertion}
        return self.is_uniform and edits == {1} and not self.gap_open

    @cached_property
    def letter_sets(self) -> Codes | None:
        """A set of bits for each letter, such that two letters match exactly if their sets meet.

        This lets bit lanes serve unit costs with ambiguity codes. None for any other costs.
        """
        indels = np.concatenate([self.deletion, self.insertion])
        if self.is_unit or self.is_open_ended or self.gap_open or (indels != 1).any():
            return None
        table, plain = self.substitution[:-1, :-1], list[int]()
        for letter in range(len(table)):
            plain += [letter] if table[letter, plain].all() else []
        if len(plain) > _MOST_LETTERS_IN_A_SET:
            return None
        sets: Codes = ((table[:, plain] == 0) << np.arange(len(plain))).sum(axis=1, dtype=np.uint32)
        return sets if np.array_equal(table, sets[:, None] & sets == 0) else None

    @cached_property
    def least_deletion(self) -> int:
        return int(self.deletion.min())

    @cached_property
    def least_insertion(self) -> int:
        return int(self.insertion.min())

    @cached_property
    def max_edit_cost(self) -> int:
        tables = (self.substitution, self.deletion, self.insertion)
        return max(int(table.max()) for table in tables) + self.gap_open

    @cached_property
    def lane_bytes(self) -> int:
        """The narrowest lane that holds every difference between neighbouring cells."""
        gain = int(self.deletion.max() + self.insertion.max())
        return np.min_scalar_type(gain + 6 * self.gap_open).itemsize

    def require_no_overflow(self, letters: int) -> None:
        """Refuse sequences so long that a sum of their costs could overflow."""
        if 4 * (letters + 1) * self.max_edit_cost >= TOO_FAR:
            raise DataError(
                f"the costs of {letters:,} letters could pass 2^58, beyond exact arithmetic. "
                "Use smaller costs or fewer decimal places."
            )

    def shift_cost(self, shift: Ints) -> Ints:
        """The least that gap letters cost on a path which ends `shift` diagonals to the right."""
        return np.maximum(shift * self.least_insertion, -shift * self.least_deletion)

    def band_margin(self, shift: Ints, bound: Ints) -> Ints:
        """How many diagonals a path within `bound` can stray beyond 0 and `shift` (Ukkonen)."""
        detour = self.least_deletion + self.least_insertion
        if not detour:
            return np.full_like(shift, TOO_FAR)
        spare: Ints = bound - self.shift_cost(shift) - 2 * self.gap_open
        return np.maximum(spare // detour, 0)


def alphabet_for(scheme: Scheme, kind: Kind) -> Alphabet:
    return Alphabet(kind, scheme.letters)


def lay_out(
    scheme: Scheme, alphabet: Alphabet, *, match_ambiguous: bool = False, unmatched: str = ""
) -> Costs:
    """The costs of `scheme` for an alphabet that `alphabet_for` made.

    With `match_ambiguous`, the ambiguity codes match their letters, except for those `unmatched`.
    """
    letters = scheme.letters if alphabet.kind is Kind.TEXT else alphabet.letters
    table = _tabulate(scheme, alphabet, letters)
    covered = _covered(scheme, alphabet, letters, table)
    if match_ambiguous:
        _match_ambiguous(table, covered, alphabet, letters, unmatched)

    # Letters without costs never reach a kernel. Giving them the costs of the others keeps them
    # from spoiling the table's uniformity and its least values.
    substitution, deletion, insertion = table[:-1, :-1], table[:-1, -1], table[-1, :-1]
    known_pairs = np.outer(covered, covered)
    substitution[~known_pairs] = substitution[known_pairs].max(initial=0)
    for indel in (deletion, insertion):
        indel[~covered] = indel[covered].max(initial=0)
    np.fill_diagonal(substitution[:-1, :-1], 0)

    unit = int(np.gcd(np.gcd.reduce(table, axis=None), scheme.gap_open)) or MILLION
    return Costs(
        substitution // unit,
        deletion // unit,
        insertion // unit,
        scheme.gap_open // unit,
        unit,
        covered,
        is_open_ended=alphabet.kind is Kind.TEXT,
    )


def _tabulate(scheme: Scheme, alphabet: Alphabet, letters: list[str]) -> Ints:
    """Rows and columns: the letters, then any other letter, then the gap."""
    size = len(letters) + 2
    table = np.empty((size, size), np.int64)
    for part, default in (
        (table, scheme.substitution),
        (table[:, -1], scheme.deletion),
        (table[-1], scheme.insertion),
    ):
        part[:] = _UNKNOWN if default is None else default
    table[-1, -1] = 0
    np.fill_diagonal(table[:-2, :-2], 0)

    index = {letter: code for code, letter in enumerate(letters)} | {GAP: size - 1}
    seen: dict[tuple[str, str], int] = {}
    for entry in scheme.entries:
        query, target = alphabet.fold(entry.query), alphabet.fold(entry.target)
        earlier = 0 if query == target else seen.setdefault((query, target), entry.cost)
        if entry.cost != earlier:
            place = f"{scheme.source}, line {entry.line}" if entry.line else scheme.source
            raise DataError(
                f"{place}: "
                f"{alphabet.kind} reads {entry.query} to {entry.target} as {query} to {target}, "
                "which has another cost. Remove one of the two, or use "
                f"{Option('alphabet', 'text')}."
            )
        if query in index and target in index:
            table[index[query], index[target]] = entry.cost
    return table


def _covered(scheme: Scheme, alphabet: Alphabet, letters: list[str], table: Ints) -> Flags:
    """Which letters the scheme has costs for. Refuses a scheme that lacks a cost among them."""
    if scheme.covers_every_letter:
        return np.ones(len(letters) + 1, bool)
    listed = set(map(alphabet.fold, scheme.letters))
    covered = np.array([letter in listed for letter in letters] + [False])
    in_use = np.append(covered, True)
    names = [*letters, "", "a gap"]
    if len(lacking := np.argwhere((table == _UNKNOWN) & np.outer(in_use, in_use))):
        query, target = lacking[0]
        default = "indel" if len(table) - 1 in (query, target) else "substitution"
        raise DataError(
            f"{scheme.source}: no cost for {names[query]} to {names[target]}. "
            f"Add it under 'costs', or give a default with '{default}'."
        )
    return covered


def _match_ambiguous(
    table: Ints, covered: Flags, alphabet: Alphabet, letters: list[str], unmatched: str
) -> None:
    """Give each ambiguity code the least cost of any letter that it stands for."""
    codes = {
        code: [letters.index(meaning) for meaning in alphabet.meanings(letter)]
        for code, letter in enumerate(letters)
        if alphabet.meanings(letter) != letter and letter not in unmatched
    }
    for code, meanings in codes.items():
        covered[code] = covered[meanings].all()
        table[code] = table[meanings].min(axis=0)
    for code, meanings in codes.items():
        table[:, code] = table[:, meanings].min(axis=1)
