"""What all formats of hits share."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import accumulate, pairwise

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.costs.scale import Distances
from seqdist_cli.engine.search.hits import Hits
from seqdist_cli.engine.sequences.alphabet import reverse_complement
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.workflows.find_pattern import FoundHits, HitDecoder
from seqdist_cli.writers import numbers
from seqdist_cli.writers.alignments.cigar import hit_cigars
from seqdist_cli.writers.output import Output

_LETTERS_AT_ONCE, _HITS_AT_ONCE = 1 << 19, 1 << 14


class HitWriter(ExitStack):
    """One format. `form` is its name, and `with_tables` says that hits come with their tables."""

    def __init__(self, output: Output, form: str, decoder: HitDecoder, with_tables: bool) -> None:
        super().__init__()
        self.output, self.form, self.decoder, self.with_tables = output, form, decoder, with_tables
        self.begin()

    def begin(self) -> None:
        """Set up whatever the format needs before its first hit."""

    def write_found(self, found: FoundHits) -> None:
        hits = found.hits
        step = max(_LETTERS_AT_ONCE // int((hits.stops - hits.starts).max(initial=1)), 1)
        step = min(step, _HITS_AT_ONCE)
        for first in range(0, len(hits), step):
            self.write(hits.take(slice(first, first + step)), found.targets)

    def write(self, hits: Hits, targets: Records) -> None:
        raise NotImplementedError

    def cells(self, hits: Hits, targets: Records) -> dict[str, list[str]]:
        return {
            "pattern": self.decoder.patterns.names_at(hits.patterns),
            "target": targets.names_at(hits.records),
            "start": list(map(str, (hits.starts + 1).tolist())),
            "end": list(map(str, hits.stops.tolist())),
            "strand": numbers.spell(hits.reverse, "+-".__getitem__),
            "distance": self.distances(hits),
            "match": self._matches(hits, targets),
            "cigar": hit_cigars(hits),
        }

    def distances(self, hits: Hits) -> list[str]:
        return numbers.distances(Distances(hits.distances, self.decoder.unit))

    def _matches(self, hits: Hits, targets: Records) -> list[str]:
        """Each hit's letters, read along its own strand."""
        sizes, codes = hits.stops - hits.starts, hits.letters(targets.sequences)
        forward, size = self.decoder.alphabet.decode(codes), len(codes)
        turned = (
            self.decoder.alphabet.decode(reverse_complement(codes)) if hits.reverse.any() else ""
        )
        return [
            turned[size - stop : size - first] if reverse else forward[first:stop]
            for (first, stop), reverse in zip(_bounds(sizes), hits.reverse.tolist(), strict=True)
        ]


def _bounds(sizes: Ints) -> Iterator[tuple[int, int]]:
    return pairwise(accumulate(sizes.tolist(), initial=0))
