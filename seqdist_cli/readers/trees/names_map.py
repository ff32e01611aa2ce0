"""The list that gives short names their full form again."""

import re
from collections import Counter
from collections.abc import Set

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.names import some_of
from seqdist_cli.errors import DataError
from seqdist_cli.readers.lines import TextLines, is_comment, split_cells, without_empty_end
from seqdist_cli.readers.matrices.cells import is_numeric
from seqdist_cli.readers.text import open_text, tsv_fields

_PHYLIP_NAME = re.compile(r"[!-~]{1,10}")
# Headings of the column with the full names, the clearest first.
_FULL_NAME_HEADINGS = "full|long|original|new|label", "name"


def read_names_map(path: str, taxa: Set[str], context: Context) -> dict[str, str]:
    """Lines of a short name and the full name. `taxa`, the tree's names, tell which is which."""
    with open_text(path, context) as text:
        if not text.head.strip():
            raise DataError(f"{text.label}: the names map is empty. 'seqdist matrix' writes one.")
        source = TextLines.read(text)
    entries = _entries(source, taxa)
    if _is_swapped(entries, taxa):
        source.note("the full names stand first, so the columns are read the other way round.")
        entries = [(number, short, full) for number, full, short in entries]
    names: dict[str, str] = {}
    for number, short, full in entries:
        if names.setdefault(short, full) != full:
            raise source.fault(number, f"'{short}' has another full name above. Keep one.")
    if unknown := taxa - names.keys() - set(names.values()):
        # A map may rename only some taxa, but one that fits none belongs to another tree.
        say = context.warn if unknown == taxa else context.note
        say(f"{path} lacks {len(unknown)} of the tree's names, such as '{min(unknown)}'.")
    elif unchanged := taxa - names.keys():
        source.note(
            f"{len(unchanged)} of the tree's names, such as '{min(unchanged)}', are in the second "
            "column, and stay as they are. To replace them, swap the columns."
        )
    for name, uses in Counter(names.get(taxon, taxon) for taxon in sorted(taxa)).most_common(1):
        if uses > 1:
            source.warn(f"{uses} taxa get the same name, '{name}'.")
    return names


def _entries(source: TextLines, taxa: Set[str]) -> list[tuple[int, str, str]]:
    """A header is an entry like any other, which no taxon looks up."""
    separators = "\t" if any("\t" in line.strip() for _, line in source.lines) else ",; "
    tables = [[_fields(line, sign) for _, line in source.lines] for sign in separators]
    table = max(
        tables, key=lambda rows: sum(len(row) > 1 and not taxa.isdisjoint(row) for row in rows)
    )
    if any(len(row) > 2 and not taxa.isdisjoint(row) for row in table):
        table = _two_columns(table, taxa, source, has_tabs=separators == "\t")
    entries, titles = [], []
    for (number, line), row in zip(source.lines, table, strict=True):
        if len(row) == 2 and row[0]:
            entries.append((number, row[0], row[1]))
        elif taxa.isdisjoint(row) and (is_comment(line) or not entries or not row):
            titles += [(number, line)] * bool(row)
        else:
            raise source.fault(number, "write the short name, a tab, and the full name.")
    if not entries:
        raise source.fault(source.lines[0][0], "write the short name, a tab, and the full name.")
    source.pass_over(titles)
    return entries


def _two_columns(
    table: list[list[str]], taxa: Set[str], source: TextLines, *, has_tabs: bool
) -> list[list[str]]:
    """Cut a wider table down to the tree's names and the names that replace them."""
    first = next(i for i, row in enumerate(table) if not taxa.isdisjoint(row))
    rows = [row for row in table if not taxa.isdisjoint(row)]
    header = table[first - 1] if first and len(table[first - 1]) > 2 else []
    width = max(map(len, rows))
    # Otherwise a comma in one full name would pass for the start of another column.
    if not has_tabs and len(header) < width and any(len(row) < width for row in rows):
        return table
    hits = Counter(i for row in rows for i, cell in enumerate(row) if cell in taxa)
    key = min(hits, key=lambda i: (-hits[i], i))
    others = [i for i in range(width) if i != key]
    headed = [
        i
        for heading in _FULL_NAME_HEADINGS
        for i in others
        if i < len(header) and re.search(heading, header[i], re.IGNORECASE)
    ]
    # Without such a heading, take the first column that tells the most taxa apart by words.
    words = Counter(
        i for i, cell in {pair for row in rows for pair in enumerate(row)} if _is_word(cell)
    )
    full = headed[0] if headed else max(others, key=words.__getitem__)
    unused = [i for i in others if i != full]
    headings = f" ({some_of([header[i] for i in unused])})" if len(header) >= width else ""
    source.note(
        f"columns {key + 1} and {full + 1} have the names, and the others{headings} are "
        "passed over."
    )
    kept = [key, full] if headed else sorted([key, full])
    return [without_empty_end([row[i] for i in kept if i < len(row)]) for row in table]


def _is_word(cell: str) -> bool:
    return bool(cell) and not is_numeric(cell)


def _fields(line: str, separator: str) -> list[str]:
    if separator == "\t":
        return tsv_fields(line)
    return without_empty_end(split_cells(line.strip(), separator, 1 if separator == " " else -1))


def _is_swapped(entries: list[tuple[int, str, str]], taxa: Set[str]) -> bool:
    """A tree that has its full names already must not get the short ones."""
    backward = [(left, right) for _, left, right in entries if right in taxa and left not in taxa]
    forward = sum(left in taxa and right not in taxa for _, left, right in entries)
    return (
        len(backward) > forward
        and sum(len(left) - len(right) for left, right in backward) > 0
        and not all(_PHYLIP_NAME.fullmatch(left) for left, _ in backward)
    )
