"""A multiple alignment for a terminal: coloured blocks, each with a ruler and a consensus."""

import numpy as np

from seqdist_cli.engine.arrays import Codes
from seqdist_cli.engine.sequences.alphabet import GAP_CODE, Alphabet, Kind
from seqdist_cli.workflows.msa.result import MsaResult
from seqdist_cli.writers.msa.spelling import is_all_rna, spelled, spelled_rows
from seqdist_cli.writers.names import all_printable
from seqdist_cli.writers.output import Output

# Amino acids are grouped by their chemistry, much as in Clustal X.
_COLOURS = {
    Kind.DNA: {"A": "green", "C": "blue", "G": "yellow", "TU": "red"},
    Kind.PROTEIN: {
        "AILMFWVC": "blue",
        "KR": "red",
        "DE": "magenta",
        "NQST": "green",
        "GP": "yellow",
        "HY": "cyan",
    },
}
_TICK = 10


def write_pretty(output: Output, result: MsaResult) -> None:
    from rich.cells import cell_len, set_cell_size
    from rich.style import Style

    alignment = result.alignment
    names = [*all_printable(alignment.names), "consensus"]
    margin = min(max(map(cell_len, names)), max(output.width // 3, 2))
    labels = [
        set_cell_size(name, margin - 1) + "…"
        if cell_len(name) > margin
        else set_cell_size(name, margin)
        for name in names
    ]
    room = max(output.width - margin - 2, 1)
    step = room - room % _TICK or room
    # Rich gives each letter's escape codes once, since it is slow to render a span for each.
    colours = _COLOURS[alignment.alphabet.kind] if output.console.color_system else {}
    painted = {
        ord(letter): Style(color=colour).render(letter)
        for letters, colour in colours.items()
        for letter in letters
    }
    is_rna = is_all_rna(result)
    for start in range(0, alignment.width or 1, step):
        columns = slice(start, min(start + step, alignment.width))
        consensus = _consensus(alignment.codes[:, columns], alignment.alphabet, is_rna)
        rows = [*(row.translate(painted) for row in spelled_rows(result, columns)), consensus]
        if start:
            output.write("\n")
        lines = zip([" " * margin, *labels], [_ruler(columns), *rows], strict=True)
        output.write_lines(f"{label}  {text}".rstrip() for label, text in lines)


def _ruler(columns: slice) -> str:
    """The number of every tenth column, with its last digit above that column."""
    ruler = ""
    for column in range(columns.start + 1, columns.stop + 1):
        room = column - columns.start - len(ruler)
        if column % _TICK == 0 and len(str(column)) <= room:
            ruler += str(column).rjust(room)
    return ruler


def _consensus(rows: Codes, alphabet: Alphabet, is_rna: bool) -> str:
    """A capital where all rows agree, a small letter where more than half do, and else a dot."""
    # A code that more than half of the rows have is their median.
    medians = np.sort(rows, axis=0)[len(rows) // 2]
    counts = np.where(medians == GAP_CODE, 0, (rows == medians).sum(axis=0)).tolist()
    return "".join(
        letter if count == len(rows) else letter.lower() if 2 * count > len(rows) else "."
        for letter, count in zip(spelled(medians, alphabet, is_rna), counts, strict=True)
    )
