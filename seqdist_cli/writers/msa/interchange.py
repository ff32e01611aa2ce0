"""Clustal, PHYLIP, NEXUS and Stockholm. Biopython, which is slow to import, lays them out."""

import io
import re
from collections.abc import Iterable
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, GAP_CODE, IUPAC_BASES, Kind
from seqdist_cli.errors import DataError
from seqdist_cli.escaping import printable
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.msa.result import MsaResult
from seqdist_cli.writers.msa.spelling import is_all_rna, labels_for, spelled_rows
from seqdist_cli.writers.names import PHYLIP_WIDTH, quoted
from seqdist_cli.writers.output import Output

if TYPE_CHECKING:
    from Bio.Align import MultipleSeqAlignment

_CLUSTAL_MARGIN = 36
# For each type of NEXUS data: its letters, and the one that stands for any other.
_NEXUS_LETTERS = {
    "dna": ("".join(IUPAC_BASES), "N"),
    "rna": ("".join(IUPAC_BASES).replace("T", "U"), "N"),
    "protein": (AMINO_ACIDS + "BZX*", "X"),
}


def write_clustal(output: Output, result: MsaResult) -> None:
    labels = labels_for(result.alignment.names, "Clustal", output.context)
    # Biopython would cut names to 30 characters, so it leaves a blank margin that is filled here.
    alignment = _for_biopython(result, [""] * len(labels))
    codes = result.alignment.codes
    is_conserved = (codes.min(axis=0) == codes.max(axis=0)) & (codes[0] != GAP_CODE)
    alignment.column_annotations["clustal_consensus"] = "".join(np.where(is_conserved, "*", " "))
    width = max(_CLUSTAL_MARGIN, max(map(len, labels)) + 1)
    margins = cycle([label.ljust(width) for label in (*labels, "")])
    text = format(alignment, "clustal")
    output.write(re.sub("\n" + " " * _CLUSTAL_MARGIN, lambda _: "\n" + next(margins), text))


def write_phylip(output: Output, result: MsaResult) -> None:
    """Relaxed PHYLIP, which is strict PHYLIP too if no name has more than ten characters."""
    from Bio.AlignIO.PhylipIO import PhylipWriter

    names, banned = result.alignment.names, r"[][():;,]"
    if max(map(len, names)) <= PHYLIP_WIDTH < max(len(name.encode()) for name in names):
        banned += "|[^!-~]"  # PHYLIP counts bytes, and an accented letter takes several.
    labels, text = labels_for(names, "PHYLIP", output.context, banned), io.StringIO()
    width = max(PHYLIP_WIDTH, *map(len, labels))
    PhylipWriter(text).write_alignment(_for_biopython(result, labels), width)
    output.write(text.getvalue())


def write_stockholm(output: Output, result: MsaResult) -> None:
    labels = labels_for(result.alignment.names, "Stockholm", output.context, "^#|^/(?=/)")
    alignment = _for_biopython(result, labels)
    for record, header in zip(alignment, result.headers, strict=True):
        record.description = printable(" ".join(header.split()[1:]))
    output.write(format(alignment, "stockholm"))


def write_nexus(output: Output, result: MsaResult) -> None:
    from Bio.Nexus.Nexus import Nexus

    _require_columns(result)
    alignment, text = result.alignment, io.StringIO()
    datatype = "protein" if alignment.alphabet.kind is Kind.PROTEIN else "dna"
    datatype = "rna" if is_all_rna(result) else datatype
    nexus = Nexus(
        f"#NEXUS\nbegin data; dimensions ntax=0 nchar=0; format datatype={datatype}; end;"
    )
    # The matrix is set at once, since `add_sequence` takes quadratic time.
    nexus.taxlabels = labels_for(alignment.names, "NEXUS", output.context)
    nexus.matrix = dict(zip(nexus.taxlabels, _nexus_rows(output, result, datatype), strict=True))
    nexus.nchar = alignment.width
    # MrBayes refuses very long lines.
    nexus.write_nexus_data(text, interleave=alignment.width > 1000, append_sets=False)
    output.write(text.getvalue())
    if genes := [gene for gene in alignment.partitions if gene.stop > gene.start]:
        sets = (f"charset {quoted(gene.name)} = {gene.start + 1}-{gene.stop};" for gene in genes)
        output.write_lines(["begin sets;", *sets, "end;"])


def _nexus_rows(output: Output, result: MsaResult, datatype: str) -> list[str]:
    """Readers of NEXUS refuse letters that its standard lacks, so those are replaced."""
    allowed, unknown = _NEXUS_LETTERS[datatype]
    rows, without_allowed = list(spelled_rows(result)), str.maketrans("", "", allowed + "-")
    others = sorted({letter for row in rows for letter in row.translate(without_allowed)})
    changes = {one: "T" if (datatype, one) == ("dna", "U") else unknown for one in others}
    if changes:
        listing = ", ".join(f"{old} as {new}" for old, new in changes.items())
        output.context.note(f"NEXUS lacks some of the letters, so it has {listing}.")
    table = str.maketrans(changes)
    return [row.translate(table) for row in rows]


def _for_biopython(result: MsaResult, labels: Iterable[str]) -> "MultipleSeqAlignment":
    from Bio.Align import MultipleSeqAlignment
    from Bio.Seq import Seq
    from Bio.SeqRecord import SeqRecord

    _require_columns(result)
    rows = zip(labels, spelled_rows(result), strict=True)
    return MultipleSeqAlignment(SeqRecord(Seq(row), label) for label, row in rows)


def _require_columns(result: MsaResult) -> None:
    if not result.alignment.width:
        raise DataError(
            "the alignment has no columns, and this format needs at least one. "
            f"{Option('format', 'fasta')} writes the empty rows."
        )
