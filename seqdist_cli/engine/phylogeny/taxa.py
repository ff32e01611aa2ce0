"""Finding the taxa that a user names."""

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from seqdist_cli.engine.sequences.names import some_of
from seqdist_cli.errors import DataError

_VERSION = re.compile(r"\.\d++$")


def find_taxa(wanted: Iterable[str], names: Sequence[str]) -> list[str]:
    """The names that are meant, in their own order.

    An exact name wins. Next comes an accession or a field between bars, which only one name may
    have, and last a glob such as 'E_*', which may match several.
    """
    known, found = set(names), set[str]()
    for text in wanted:
        found.update([text] if text in known else _inexact_matches(text, names))
    return [name for name in names if name in found]


def _inexact_matches(text: str, names: Sequence[str]) -> list[str]:
    matches = [name for name in names if text and text in name and text in _fields(name)]
    if len(matches) > 1:
        raise DataError(
            f"'{text}' matches {len(matches):,} taxa: {some_of(matches, 10)}. "
            f"Give one whole name, or a pattern such as '*{text}*' for all."
        )
    if matches := matches or [name for name in names if fnmatchcase(name, text)]:
        return matches
    example = next((name for name in names if text.casefold() in name.casefold()), names[0])
    raise DataError(f"the tree has no taxon '{text}'. Its names are like '{example}'.")


def _fields(name: str) -> set[str]:
    """The parts between bars, with and without a version. A description may follow the last."""
    accession = name.partition(" ")[0]
    fields = {field.strip() for field in [accession, *accession.split("|"), *name.split("|")]}
    return fields | {_VERSION.sub("", field) for field in fields}
