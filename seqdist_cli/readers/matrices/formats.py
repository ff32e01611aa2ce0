"""The table of matrix formats. The first lines of a file tell which one it has."""

from seqdist_cli.option_names import Option
from seqdist_cli.readers.lines import TextLines
from seqdist_cli.readers.matrices import distmat, json_lines, mega, nexus, phylip, tables
from seqdist_cli.readers.matrices.rows import LayoutMismatch, MatrixSource, NamedTriangle, ValueKind
from seqdist_cli.readers.nexus_commands import is_nexus

# For each format, a function that recognises it and one that reads it.
MATRIX_READERS = {
    "nexus": (is_nexus, nexus.read_nexus),
    "mega": (mega.is_mega, mega.read_mega),
    "distmat": (distmat.is_distmat, distmat.read_distmat),
    "json": (json_lines.is_json, json_lines.read_json),
    "phylip": (phylip.is_phylip, phylip.read_phylip),
    "table": (tables.is_table, tables.read_table),
}


def read_matrix(
    source: TextLines, *, similarity: bool = False, kind: ValueKind | None = None
) -> NamedTriangle:
    """Read the names and distances of a matrix in any format.

    With `similarity`, or a `kind` other than distances, the file has identities.
    """
    given = MatrixSource(
        source.label,
        source.lines,
        source.context,
        similarity if kind is None else kind != "distances",
        kind,
        ends_in_newline=source.ends_in_newline,
    )
    try:
        for sniff, read in MATRIX_READERS.values():
            if sniff(source):
                return read(given)
    except LayoutMismatch as mismatch:
        raise source.fault(mismatch.line, mismatch.problem) from None
    hint = "Give a table of numbers, with tabs, commas, semicolons or spaces between them."
    if tables.has_sequences(source):
        hint = f"If it holds sequences, name their format with {Option('input_format')}."
    problem = f"'{source.first[:40]}' begins no distance matrix or tree. {hint}"
    raise source.fault(source.lines[0][0], problem)
