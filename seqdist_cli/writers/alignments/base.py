"""What all formats of alignments share."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack

from seqdist_cli.workflows.pairs.aligned import AlignedBatch, AlignedPair, AlignmentDecoder
from seqdist_cli.writers.alignments.cells import SIGNIFICANCE_TAGS, AlignmentCells
from seqdist_cli.writers.columns import stretches
from seqdist_cli.writers.output import Output

# A large batch is spelt in pieces of about so many letters, which bounds the memory.
_LETTERS_AT_ONCE, _LETTERS_FOR_A_ROW = 3 << 20, 100


class AlignmentWriter(ExitStack):
    """One format. `extra_columns` are those of counts, tables and E-values."""

    def __init__(
        self, output: Output, decoder: AlignmentDecoder, extra_columns: Sequence[str] = ()
    ) -> None:
        super().__init__()
        self.output, self.decoder, self.extra_columns = output, decoder, extra_columns
        self.tags = {name: tag for name, tag in SIGNIFICANCE_TAGS.items() if name in extra_columns}
        self.begin()

    def begin(self) -> None:
        """Set up whatever the format needs before its first alignment."""

    def write_pair(self, result: AlignedPair) -> None:
        for batch in result.batches:
            self.write_batch(batch)

    def write_batch(self, batch: AlignedBatch) -> None:
        for cells in self.pieces(batch):
            self.write(cells)

    def write(self, cells: AlignmentCells) -> None:
        """Write one piece of a batch, which has at least one alignment."""
        raise NotImplementedError

    def pieces(self, batch: AlignedBatch) -> Iterator[AlignmentCells]:
        """Cut a batch into pieces that are small enough to turn into text at once."""
        if len(batch) == 1:
            yield AlignmentCells(batch, self.decoder)
            return
        spans = batch.alignments.stops - batch.alignments.starts
        sizes = spans[:, 0] + spans[:, 1] + _LETTERS_FOR_A_ROW
        for rows in stretches(sizes, _LETTERS_AT_ONCE):
            yield AlignmentCells(batch.take(rows), self.decoder)
