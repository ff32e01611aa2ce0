"""JSON Lines: the rows of a square, or a list of pairs."""

import json
from collections.abc import Iterator
from contextlib import suppress

from seqdist_cli.readers.lines import Line, TextLines
from seqdist_cli.readers.matrices.cells import Cells
from seqdist_cli.readers.matrices.halves import collect
from seqdist_cli.readers.matrices.identities import Hint
from seqdist_cli.readers.matrices.pairs import gather_pairs, is_our_header, refuse_identities
from seqdist_cli.readers.matrices.rows import (
    LayoutMismatch,
    MatrixRow,
    MatrixSource,
    NamedTriangle,
    parse_row,
)


def is_json(source: TextLines) -> bool:
    return source.first.startswith("{")


def read_json(source: MatrixSource) -> NamedTriangle:
    lines, keys = source.lines, list(_members(source.lines[0]))

    def cells(line: Line) -> list[str]:
        members = _members(line)
        if members.keys() != set(keys):
            raise LayoutMismatch(
                line[0], "the keys differ from the first line's. The matrix is ragged."
            )
        return [str(members[key]) for key in keys]

    if is_our_header(keys):
        refuse_identities(keys[2], lines[0][0], source)
        return gather_pairs(
            lines, lambda line: cells(line)[:3], Hint.DISTANCES, Cells("\t", source), source
        )

    def rows() -> Iterator[MatrixRow]:
        for line, name in zip(lines, names, strict=True):
            words = cells(line)
            yield parse_row(line[0], name, [words[column] for column in columns], range(len(lines)))

    if len(keys) != len(lines) + 1:
        problem = (
            f"the keys name {max(len(keys) - 1, 0)} taxa, and there are {len(lines)} rows. "
            "Is the file whole?"
        )
        raise LayoutMismatch(lines[0][0], problem)
    names = [_name(line, keys[0]) for line in lines]
    place = {key: column for column, key in enumerate(keys) if column}
    # A taxon named as the first key has a numbered key of its own.
    place[keys[0]] = next((place[key] for key in sorted(place.keys() - set(names))), 0)
    for line, name in zip(lines, names, strict=True):
        if name not in place:
            raise LayoutMismatch(line[0], f"the row '{name}' has no key. Give both the same names.")
    columns = [place[name] for name in names]
    return collect(rows(), len(lines), source)


def _name(line: Line, key: str) -> str:
    """From the start of the line if possible, which spares parsing a long row twice."""
    with suppress(LayoutMismatch, KeyError):
        return str(_members((line[0], line[1].partition('", "')[0] + '"}'))[key])
    return str(_members(line).get(key))


def _members(line: Line) -> dict[str, object]:
    try:
        return dict(json.loads(line[1], parse_int=str, parse_float=str).items())
    except (ValueError, AttributeError, RecursionError):
        raise LayoutMismatch(
            line[0], "not a JSON object. Give JSON Lines: one on each line."
        ) from None
