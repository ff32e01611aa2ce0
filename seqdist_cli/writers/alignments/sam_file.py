"""A SAM file (version 1.6), made from batches of placements.

The header must name every reference before the first record, and a query's best record may come
last. So records wait in a temporary file, and get their names and flags at the end.
"""

import re
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import compress
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from seqdist_cli.engine.arrays import Flags, Ints
from seqdist_cli.engine.batches.measures import along_strands
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.version import __version__
from seqdist_cli.writers.alignments.sam_names import QUERY_NAMES, REFERENCE_NAMES, Roster, Spool
from seqdist_cli.writers.columns import Part, cut, either, joined, selected, separated, write_parts
from seqdist_cli.writers.numbers import spell
from seqdist_cli.writers.output import Output

_UNMAPPED, _REVERSE, _SECONDARY, _SUPPLEMENTARY = 4, 16, 256, 2048
_WORSE_THAN_MAPPED, _LAST_RESORT, _NO_RANK = 1 << 62, (1 << 62) - 2, np.iinfo(np.int64).max
_QUALITIES = re.compile("[!-~]+")


@dataclass(frozen=True, eq=False)
class Placements:
    """Many queries on their targets, as columns. The indices count within the two `Records`.

    `starts` count from 0, and they and the `cigars`, with their clips, run along the target's
    forward strand. An empty CIGAR says that the query is not placed. Of a query's placements the
    one of least rank is primary, and of equals the first. Where `continues` is set, a row is a
    further part of the alignment in the row before it. `tags` has the values of each optional
    field, such as 'ZD:Z:', and an empty one is left out.
    """

    queries: Records
    targets: Records
    query_indices: Ints
    target_indices: Ints
    reverse: Flags
    starts: Ints
    cigars: list[str]
    differences: Ints
    tags: Mapping[str, list[str]]
    ranks: Ints
    continues: Flags | None = None

    def with_unplaced(self, query_indices: Ints, rows: Ints) -> "Placements":
        """With a row for each of these queries, before the given rows. It counts only if alone."""
        if not len(rows):
            return self

        def padded(texts: list[str]) -> list[str]:
            result: list[str] = np.insert(np.array(texts, object), rows, "").tolist()
            return result

        return Placements(
            self.queries,
            self.targets,
            np.insert(self.query_indices, rows, query_indices),
            np.insert(self.target_indices, rows, 0),
            np.insert(self.reverse, rows, False),
            np.insert(self.starts, rows, 0),
            padded(self.cigars),
            np.insert(self.differences, rows, 0),
            {tag: padded(values) for tag, values in self.tags.items()},
            np.insert(self.ranks, rows, _LAST_RESORT),
        )


class _Waiting(NamedTuple):
    """Rows that lack only their final names and flags. All parts of an alignment share a serial."""

    query_numbers: Ints
    target_numbers: Ints
    serials: Ints
    flags: Ints
    starts: Ints
    query_names: list[str]
    target_names: list[str]
    cigars: list[str]
    letters: list[str]
    qualities: list[str]
    tags: list[str]


class SamFile(ExitStack):
    """Written when it is left without an error. It needs some 32 bytes of memory for each query."""

    def __init__(self, output: Output, alphabet: Alphabet, *, circular: bool = False) -> None:
        if alphabet.kind is not Kind.DNA:
            raise DataError(
                f"SAM holds only DNA, and the input is read as {alphabet.kind}. Use "
                f"{Option('format', 'tsv')}."
            )
        super().__init__()
        self._output, self._alphabet, self._circular = output, alphabet, circular
        self._queries, self._targets = Roster(QUERY_NAMES, self), Roster(REFERENCE_NAMES, self)
        self._waiting, self._next_serial = Spool[_Waiting](self), 0
        # By query number: the least rank so far, and the serial that has it.
        self._least_ranks, self._primaries = np.zeros(0, np.int64), np.zeros(0, np.int64)
        self.push(self._finish)

    def add_targets(self, targets: Records) -> None:
        """List these in the header. `write` does so too; a batch without placements needs this."""
        self._targets.add(targets)

    def write(self, placed: Placements) -> None:
        """Batches of records must first appear in the order of their input."""
        self._queries.add(placed.queries)
        self._targets.add(placed.targets)
        if not placed.cigars:
            return
        mapped = np.fromiter(map(bool, placed.cigars), bool, len(placed.cigars))
        continues = np.zeros_like(mapped) if placed.continues is None else placed.continues
        reverse, numbers = (
            placed.reverse & mapped,
            placed.queries.first_number + placed.query_indices,
        )
        serials = self._next_serial + np.cumsum(~continues) - 1
        self._next_serial = int(serials[-1]) + 1
        self._keep_best(numbers, placed.ranks + _WORSE_THAN_MAPPED * ~mapped, serials)
        target_names = placed.targets.names_at(placed.target_indices) if mapped.any() else None
        self._waiting.add(
            _Waiting(
                numbers,
                placed.targets.first_number + placed.target_indices,
                serials,
                _UNMAPPED * ~mapped + _REVERSE * reverse + _SUPPLEMENTARY * continues,
                placed.starts,
                placed.queries.names_at(placed.query_indices),
                target_names or [""] * len(mapped),
                placed.cigars,
                *self._reads(placed.queries, placed.query_indices, reverse),
                _tags(placed, mapped),
            )
        )

    def write_unplaced(self, queries: Records) -> None:
        """Give an unmapped record to each of these that gets no other."""
        zeros, blanks = np.zeros(len(queries), np.int64), [""] * len(queries)
        indices, no_targets = np.arange(len(queries)), queries.take(slice(0))
        self.write(
            Placements(
                queries, no_targets, indices, zeros, zeros > 0, zeros, blanks, zeros, {}, zeros
            )
        )

    def lack_records(self, queries: Records, indices: Ints) -> Flags:
        """Whether each of these queries has had no row so far."""
        numbers = queries.first_number + indices
        lacks = numbers >= len(self._least_ranks)
        lacks[~lacks] = self._least_ranks[numbers[~lacks]] == _NO_RANK
        return lacks

    def _keep_best(self, numbers: Ints, ranks: Ints, serials: Ints) -> None:
        if (missing := self._queries.size - len(self._primaries)) > 0:
            room = 0, max(missing, len(self._primaries) // 2)
            self._least_ranks = np.pad(self._least_ranks, room, constant_values=_NO_RANK)
            self._primaries = np.pad(self._primaries, room)
        order = np.lexsort((ranks, numbers))
        best = order[np.diff(numbers[order], prepend=-1) > 0]
        best = best[ranks[best] < self._least_ranks[numbers[best]]]
        self._least_ranks[numbers[best]], self._primaries[numbers[best]] = (
            ranks[best],
            serials[best],
        )

    def _reads(
        self, queries: Records, indices: Ints, reverse: Flags
    ) -> tuple[list[str], list[str]]:
        """The fields SEQ and QUAL. Rows of one query and strand share their strings."""
        different, which = np.unique(2 * indices + reverse, return_inverse=True)
        indices, reverse = different // 2, different % 2 == 1
        members = queries.sequences.take(indices)
        letters = cut(self._alphabet.decode(along_strands(members, reverse)), members.lengths)
        reads = np.array([letters, self._qualities(queries, indices)], object)
        reads[0, members.lengths == 0] = "*"
        reads[1, reverse] = list(map(itemgetter(slice(None, None, -1)), reads[1, reverse]))
        return reads[0, which].tolist(), reads[1, which].tolist()

    def _qualities(self, queries: Records, indices: Ints) -> list[str]:
        if not queries.qualities:
            return ["*"] * len(indices)
        qualities = list(map(queries.qualities.__getitem__, indices.tolist()))
        sizes = np.fromiter(map(len, qualities), np.int64, len(qualities))
        fit = (sizes == queries.sequences.lengths[indices]) & (sizes > 0)
        if not _QUALITIES.fullmatch("".join(qualities)):
            fit &= np.fromiter(map(bool, map(_QUALITIES.fullmatch, qualities)), bool)
        if sizes[~fit].any():
            self._output.context.warn(
                "Qualities that are not one Phred+33 character for each base are left out of SAM."
            )
        return either(fit, qualities, "*")

    def _finish(self, error: type[BaseException] | None, *_: object) -> None:
        if error is not None:
            return
        context = self._output.context
        queries, targets = self._queries.new_names(context), self._targets.new_names(context)
        self._write_header(targets)
        for rows in self._waiting:
            self._write_records(rows, queries, targets)

    def _write_header(self, new_names: dict[int, str]) -> None:
        self._output.write("@HD\tVN:1.6\tSO:unsorted\n")
        end = "\tTP:circular\n" if self._circular else "\n"
        for first, names, _, lengths in self._targets.batches:
            names = _renamed(names, first + np.arange(len(names)), new_names)
            if not lengths.all():
                self._output.context.note("SAM allows no empty target, so its header has none.")
                names, lengths = list(compress(names, lengths)), lengths[lengths > 0]
            write_parts(self._output, ["@SQ\tSN:", names, "\tLN:", lengths, end], len(names))
        self._output.write(f"@PG\tID:seqdist\tPN:seqdist\tVN:{__version__}\n")

    def _write_records(
        self, rows: _Waiting, new_queries: dict[int, str], new_targets: dict[int, str]
    ) -> None:
        flags = rows.flags + _SECONDARY * (rows.serials != self._primaries[rows.query_numbers])
        mapped = flags & _UNMAPPED == 0
        queries = _renamed(rows.query_names, rows.query_numbers, new_queries)
        targets, cigars = _renamed(rows.target_names, rows.target_numbers, new_targets), rows.cigars
        if not mapped.all():
            targets, cigars = either(mapped, targets, "*"), either(mapped, cigars, "*")
        fields: list[Part] = [
            *(queries, flags, targets, (rows.starts + 1) * mapped, 255 * mapped, cigars),
            *("*\t0\t0", rows.letters, rows.qualities),
        ]
        # An unmapped record stands only for a query that has no other.
        kept = mapped | (flags == _UNMAPPED)
        parts = [*separated(fields), rows.tags, "\n"]
        if not kept.all():
            parts = [selected(part, kept) for part in parts]
        write_parts(self._output, parts, int(kept.sum()))


def _tags(placed: Placements, mapped: Flags) -> list[str]:
    """All optional fields of each row, each after a tab."""
    parts: list[Part] = []
    for tag, values in {"NM:i:": either(mapped, spell(placed.differences)), **placed.tags}.items():
        lead = f"\t{tag}"
        parts += [lead if all(values) else either(np.array(values, object) != "", lead), values]
    return joined(parts, len(mapped))


def _renamed(names: list[str], numbers: Ints, new_names: dict[int, str]) -> list[str]:
    return list(map(new_names.get, numbers.tolist(), names)) if new_names else names
