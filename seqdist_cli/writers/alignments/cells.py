"""The columns of a batch of alignments, as the formats spell them."""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from seqdist_cli.engine.arrays import Codes, Ints
from seqdist_cli.engine.costs.scale import Distances
from seqdist_cli.engine.pairwise.path import DELETION, INSERTION
from seqdist_cli.engine.sequences.alphabet import Kind
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.workflows.pairs.aligned import AlignedBatch, AlignmentDecoder
from seqdist_cli.writers import numbers
from seqdist_cli.writers.alignments.cigar import cigars
from seqdist_cli.writers.columns import Column, Texts, cut, packed
from seqdist_cli.writers.names import one_word_each

# The columns of `Significance`, with their tags in SAM and PAF. A tag of the type 'f' has single
# precision, which cannot hold a small E-value.
SIGNIFICANCE_TAGS = {"evalue": "ZE:Z:", "bits": "ZB:Z:"}

_EDIT_LETTERS = bytes.maketrans(b"=X", b"SS")
# So few rows are spelt sooner as lists of strings.
FEW_ROWS = 16


class AlignmentCells:
    """A batch's columns as text, each made only when asked for. An unknown value is empty."""

    def __init__(self, batch: AlignedBatch, decoder: AlignmentDecoder) -> None:
        self.batch, self.measures, self._decoder = batch, batch.measures, decoder

    def __len__(self) -> int:
        return len(self.batch)

    @property
    def query(self) -> Column:
        return names(self.batch.queries, self.batch.query_indices)

    @property
    def target(self) -> Column:
        return names(self.batch.targets, self.batch.target_indices)

    @property
    def distance(self) -> Column:
        return distances(Distances(self.batch.alignments.distances, self._decoder.costs.unit))

    @property
    def score(self) -> Column:
        if (scores := self.batch.alignments.scores) is None:
            return spelt(np.zeros(len(self), np.int64), lambda own: [""] * len(own))
        return spelt(scores, lambda own: numbers.multiples(own, self._decoder.score_unit))

    @property
    def identity(self) -> Column:
        counts = self.measures.counts
        return spelt_pairs(counts.columns, counts.edits, _identity)

    @property
    def strand(self) -> Texts:
        places = self.batch.alignments.reverse.astype(np.int64)
        return Texts(np.frombuffer(b"+-", np.uint8), places, places + 1)

    @property
    def cigar(self) -> Texts:
        return cigars(self.batch.alignments.paths, self.batch.alignments.reverse)

    @cached_property
    def significance(self) -> dict[str, list[str]]:
        if (known := self.batch.significance) is None:
            return {name: [""] * len(self) for name in SIGNIFICANCE_TAGS}
        return {
            "evalue": numbers.spell(known.evalues, "{:.3g}".format),
            "bits": numbers.spell(known.bits, "{:z.1f}".format),
        }

    @property
    def gapped_queries(self) -> str:
        """With a letter or a gap for each column, one alignment after the other."""
        return self._gapped(self.measures.query_letters, INSERTION)

    @property
    def gapped_targets(self) -> str:
        return self._gapped(self.measures.target_letters, DELETION)

    @property
    def edit_strings(self) -> str:
        return self.measures.columns.tobytes().translate(_EDIT_LETTERS).decode()

    def apart(self, text: str) -> Column:
        """Each alignment's share of a text that has a character for each column."""
        sizes = self.measures.counts.columns
        if self._decoder.alphabet.kind is Kind.TEXT:
            return cut(text, sizes)
        return Texts.end_to_end(np.frombuffer(text.encode(), np.uint8), sizes)

    def _gapped(self, codes: Codes, gap: int) -> str:
        return with_gaps(self._decoder.alphabet.decode(codes), self.measures.columns, gap)


def names(records: Records, indices: Ints) -> Column:
    if len(indices) > FEW_ROWS and records.plain_names:
        return records.plain_names.take(indices)
    return records.names_at(indices)


def as_words(names: Column) -> Column:
    """For formats in which white space ends a name."""
    return one_word_each(names) if isinstance(names, list) else names


def spelt(values: Ints, spell: Callable[[Ints], list[str]]) -> Column:
    """Values repeat, so `spell` is given each only once. Its texts must need no escaping."""
    if len(values) <= FEW_ROWS:
        return spell(values)
    different, which = numbers.distinct(values)
    return packed(spell(different)).take(which)


def spelt_pairs(first: Ints, second: Ints, spell: Callable[[int, int], str]) -> Column:
    """The same for two counts, of which one number is made."""
    base = int(second.max()) + 1
    return spelt(first * base + second, lambda own: [spell(*divmod(k, base)) for k in own.tolist()])


def distances(found: Distances) -> Column:
    return spelt(found.values, lambda own: numbers.distances(Distances(own, found.unit)))


def with_gaps(letters: str, columns: Codes, gap: int) -> str:
    encoding, unit = ("ascii", "u1") if letters.isascii() else ("utf-32-le", "<u4")
    points = np.full(len(columns), ord("-"), unit)
    points[columns != gap] = np.frombuffer(letters.encode(encoding, "surrogatepass"), unit)
    return points.tobytes().decode(encoding, "surrogatepass")


@lru_cache(1 << 14)
def _identity(columns: int, edits: int) -> str:
    return numbers.rounded((columns - edits) / columns) if columns else ""
