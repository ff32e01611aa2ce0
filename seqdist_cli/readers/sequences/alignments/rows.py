"""What the alignment formats share: rows that join into records, and checks of their counts.

Biopython's readers are not used for these formats. Those for Clustal, Stockholm, NEXUS and MSF
take quadratic time: they copy a sequence for each line added, or compare all names. Those for
PHYLIP must be told the layout, and none reads long names in the sequential one. MEGA has none.
"""

import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from seqdist_cli.engine.sequences.records import name_of
from seqdist_cli.errors import DataError
from seqdist_cli.readers.sequences.blocks import (
    Block,
    explain_foreign_sign,
    first_foreign_sign,
    in_blocks,
)
from seqdist_cli.readers.text import Text

CUT_OR_EDITED = "Is the file cut short, or edited by hand?"


@dataclass(slots=True)
class Row:
    """A record's letters, or some of them, and the line on which they start."""

    name: str
    letters: str
    line: int
    description: str = ""


@dataclass
class InterleavedRows:
    """Rows in the order of the file, in which each block of columns names the records again."""

    rows: list[Row] = field(default_factory=list)
    _first_block: int = 0

    def add(self, name: str, letters: str, line: int) -> None:
        self.rows.append(Row(sys.intern(name), letters, line))

    def end_block(self) -> None:
        self._first_block = self._first_block or len(self.rows)

    def joined(self, count: int | None = None) -> list[Row]:
        """By place in the block where that works, since names that were cut short may collide."""
        rows, count = self.rows, count or self._first_block or len(self.rows)
        if rows and all(row.name == rows[i % count].name for i, row in enumerate(rows)):
            by_place = [join_rows(rows[i::count]) for i in range(min(count, len(rows)))]
            if len({len(record.letters) for record in by_place}) == 1:
                return by_place
        by_name: dict[str, list[Row]] = {}
        for row in rows:
            by_name.setdefault(row.name, []).append(row)
        return list(map(join_rows, by_name.values()))


def join_rows(rows: list[Row]) -> Row:
    first = rows[0]
    return Row(first.name, "".join([row.letters for row in rows]), first.line, first.description)


def require_count(text: Text, line: int, stated: int | None, records: list[Row]) -> None:
    if stated is not None and stated != len(records):
        problem = f"the header states {stated:,} sequences, but there are {len(records):,}."
        raise text.fault(line, f"{problem} {CUT_OR_EDITED}")


def require_columns(text: Text, stated: int | None, records: list[Row]) -> None:
    """All records must be as long as stated, or else as the first."""
    for record in records:
        if len(record.letters) != (len(records[0].letters) if stated is None else stated):
            expected = (
                f"'{records[0].name[:40]}' has {len(records[0].letters):,}"
                if stated is None
                else f"the header states {stated:,}"
            )
            problem = f"it has {len(record.letters):,} columns, but {expected}. {CUT_OR_EDITED}"
            raise in_record(text, record, problem)


def in_record(text: Text, record: Row, problem: str) -> DataError:
    return DataError(f"{text.label}, line {record.line}, record '{record.name[:40]}': {problem}")


def resolve_match_sign(text: Text, records: list[Row], sign: str) -> None:
    """Put the first record's letter for each sign that stands for it. Lengths must be equal."""
    if not any(sign in record.letters for record in records):
        return
    if sign in records[0].letters:
        problem = f"'{sign}' repeats the first record's letter, so that record cannot hold it."
        raise in_record(text, records[0], f"{problem} Write a gap as '-'.")
    first = np.frombuffer(records[0].letters.encode("utf-32-le"), "<u4")
    for record in records[1:]:
        codes = np.frombuffer(record.letters.encode("utf-32-le"), "<u4")
        record.letters = np.where(codes == ord(sign), first, codes).tobytes().decode("utf-32-le")


def replace_signs(records: list[Row], signs: dict[str, str]) -> None:
    table = str.maketrans(signs)
    for record in records:
        record.letters = record.letters.translate(table)


def sign_setting(text: Text, line: int, settings: dict[str, str], *names: str) -> str:
    """The one character that any of these synonyms is set to, or none."""
    for name in names:
        if len(sign := settings.get(name, "")) > 1:
            raise text.fault(line, f"{name} is '{sign[:40]}'. Give it one character.")
        if sign:
            return sign
    return ""


def standard_signs(gap: str, missing: str, is_protein: bool) -> dict[str, str]:
    """From a file's own signs, in either case, to '-' and '?'."""
    if missing.upper() == "N" or (is_protein and missing.upper() == "X"):
        missing = ""
    own = {gap: "-", missing: "?"}
    return {
        case: ours
        for sign, ours in own.items()
        for case in (sign, sign.lower(), sign.upper())
        if len(case) == 1
    }


def whole_number(text: Text, line: int, name: str, value: str | None) -> int | None:
    if value is not None and not re.fullmatch("[0-9]{1,18}", value):
        raise text.fault(line, f"{name} is '{value[:40]}'. Write a whole number.")
    return None if value is None else int(value)


def alignment_blocks(
    alignments: Iterable[list[Row]], text: Text, form: str, is_text: bool
) -> Iterator[Block]:
    """The records of all the alignments in a file, one alignment after another."""

    def records(alignment: list[Row]) -> Iterator[tuple[str, str]]:
        for record in alignment:
            if not is_text and (sign := first_foreign_sign(record.letters)):
                raise in_record(text, record, explain_foreign_sign(sign))
            yield f"{_one_word(text, record.name)} {record.description}".strip(), record.letters

    count, first_names = 0, set[str]()
    for alignment in filter(None, alignments):
        names = {record.name for record in alignment}
        if not count:
            first_names = names
        elif names & first_names:
            text.context.warn(
                f"{text.label} holds several alignments with the same names, and each row is "
                "read as a record of its own. Give one alignment at a time."
            )
        else:
            text.context.note(
                f"{text.label} holds several alignments; the records of all are read."
            )
        if not is_text:
            # The other formats leave open what a dot means.
            dots = {".": "-"} if form in ("msf", "stockholm") else {}
            replace_signs(alignment, {"~": "-", **dots})
        for index, block in enumerate(
            in_blocks(records(alignment), text.label, form, is_text, count)
        ):
            block.starts_alignment, block.dots_repeat = not index, form == "phylip"
            yield block
        count += len(alignment)


def _one_word(text: Text, name: str) -> str:
    """A name ends at its first space, so 'Homo sapiens' would lose its second word."""
    if name_of(name) == name:
        return name
    text.note("spaces in names become '_'.")
    return "_".join(name.split())
