"""A cost scheme as its author wrote it. Every number is in millionths, and so exact."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from seqdist_cli.engine.sequences.alphabet import BASES, INOSINE, IUPAC_BASES

GAP = "-"
MILLION = 1_000_000


@dataclass(frozen=True)
class Entry:
    """The cost of turning a query letter into a target letter. Either may be the gap."""

    query: str
    target: str
    cost: int
    line: int = field(default=0, compare=False)


@dataclass(frozen=True)
class Similarity:
    """The scores from which a scheme's costs derive.

    A letter that `self_scores` lacks scores `match` against itself. Textbook scores have only
    that, and an empty name for their `matrix`.
    """

    matrix: str
    self_scores: Mapping[str, int]
    gap_extend: int
    is_protein: bool
    match: int = 0


@dataclass(frozen=True)
class Scheme:
    """`substitution`, `deletion` and `insertion` hold wherever no entry does."""

    name: str
    source: str
    description: str = ""
    substitution: int | None = None
    deletion: int | None = None
    insertion: int | None = None
    gap_open: int = 0
    entries: tuple[Entry, ...] = ()
    similarity: Similarity | None = None

    @property
    def letters(self) -> list[str]:
        listed = {letter for entry in self.entries for letter in (entry.query, entry.target)}
        return sorted(listed - {GAP})

    @property
    def is_protein(self) -> bool:
        return self.similarity is not None and self.similarity.is_protein

    @property
    def is_for_dna(self) -> bool:
        """Whether it lists all four bases and only nucleotides, or is the preset named for DNA."""
        listed = set("".join(self.letters).upper().replace("U", "T"))
        is_preset = self.source.lower() == "dna-affine"
        return is_preset or set(BASES) <= listed <= {*IUPAC_BASES, INOSINE}

    @property
    def covers_every_letter(self) -> bool:
        return None not in (self.substitution, self.deletion, self.insertion)
