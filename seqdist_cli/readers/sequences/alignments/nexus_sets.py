"""The columns that a NEXUS file excludes, by ELIMINATE or by the EXSET that is marked with '*'."""

import re
from dataclasses import dataclass, field

import numpy as np

from seqdist_cli.engine.arrays import Flags
from seqdist_cli.readers.nexus_commands import QUOTED, QUOTES, settings_of, unquoted
from seqdist_cli.readers.sequences.alignments.rows import Row
from seqdist_cli.readers.text import Text

_DEFINITION = re.compile(
    rf"\s*+(?P<star>\*?+)\s*+(?P<name>{QUOTED}|[^\s(=]*+)"
    r"(?P<options>(?:\([^()]*+\)|[^=(])*+)=(?P<members>.*)",
    re.DOTALL,
)
_COLUMN = r"[0-9]{1,18}|\."
_MEMBER = re.compile(
    rf"(?:(?P<first>{_COLUMN})(?:\s*+-\s*+(?P<last>{_COLUMN}))?|(?P<all>all))"
    rf"(?:\s*+[\\/]\s*+(?P<step>[0-9]{{1,18}}))?(?![^\s,])|{QUOTED}|[^\s,]++",
    re.IGNORECASE,
)


def name_key(name: str) -> str:
    """NEXUS ignores case, and takes an underscore for a space."""
    return "_".join(name.split()).casefold()


@dataclass(frozen=True)
class ColumnSet:
    """`members` lists columns, ranges and other sets; or, as a vector, has 0 or 1 for each column.

    `matrix` is the title of the matrix that it belongs to, if it names one.
    """

    line: int
    members: str
    name: str = ""
    is_default: bool = False
    is_vector: bool = False
    matrix: str = ""

    @classmethod
    def parse(cls, line: int, command: str) -> "ColumnSet":
        """From what follows CHARSET or EXSET, such as '* bad (STANDARD) = 1-60 third'."""
        if not (parts := _DEFINITION.match(command)):
            return cls(line, command.strip(" *"), is_default=command.lstrip().startswith("*"))
        options = settings_of(re.sub("[()]", " ", parts["options"]))
        name, matrix = unquoted(parts["name"], QUOTES), options.get("characters", "")
        is_default, is_vector = bool(parts["star"]), "vector" in options
        return cls(line, parts["members"], name_key(name), is_default, is_vector, name_key(matrix))


@dataclass
class Exclusions:
    """The sets of one matrix. Of several default EXSETs the last one holds."""

    charsets: dict[str, ColumnSet] = field(default_factory=dict)
    eliminated: ColumnSet | None = None
    exset: ColumnSet | None = None

    def apply(self, text: Text, records: list[Row]) -> None:
        pending = [one for one in (self.eliminated, self.exset) if one]
        if not pending or not records:
            return
        line, is_excluded = pending[-1].line, np.zeros(len(records[0].letters), bool)
        unused = dict(self.charsets)  # Each set is taken once, even if sets name each other.
        while pending:
            one = pending.pop()
            for name in _mark(one, is_excluded):
                if name_key(name) in unused:
                    pending.append(unused.pop(name_key(name)))
                elif name_key(name) not in self.charsets:
                    text.context.warn(
                        f"{text.label}, line {one.line}: '{name[:40]}' is neither a CHARSET nor "
                        f"columns from 1 to {len(is_excluded):,}, so it excludes nothing."
                    )
                    break
        if not (count := int(is_excluded.sum())):
            return
        if is_excluded.all():
            raise text.fault(line, "this excludes every column. Remove the command.")
        text.note(
            f"line {line} excludes {count:,} of the {len(is_excluded):,} columns, "
            "so they are left out."
        )
        for record in records:
            codes = np.frombuffer(record.letters.encode("utf-32-le"), "<u4")
            record.letters = codes[~is_excluded].tobytes().decode("utf-32-le")


def _mark(one: ColumnSet, is_excluded: Flags) -> list[str]:
    """Mark the set's columns. Return its other members, which should be the names of sets."""
    width = len(is_excluded)
    if one.is_vector:
        flags = "".join(one.members.split())
        if len(flags) != width or flags.strip("01"):
            return [flags]
        is_excluded |= np.frombuffer(flags.encode(), np.uint8) == ord("1")
        return []
    others = []
    for member in _MEMBER.finditer(one.members):
        ends = ("1", ".") if member["all"] else (member["first"], member["last"] or member["first"])
        first, last = (width if end == "." else int(end or 0) for end in ends)
        step = int(member["step"] or 1)
        if 1 <= first <= last <= width and step:
            is_excluded[first - 1 : last : step] = True
        else:
            others.append(unquoted(member[0], QUOTES))
    return others
