"""The formats of `msa`, by name and by suffix."""

from collections.abc import Callable, Sequence

from seqdist_cli.workflows.msa.result import DroppedInsertion, MsaResult
from seqdist_cli.writers.msa import interchange
from seqdist_cli.writers.msa.pretty import write_pretty
from seqdist_cli.writers.msa.spelling import spelled_rows
from seqdist_cli.writers.msa.vcf import write_vcf
from seqdist_cli.writers.output import Output
from seqdist_cli.writers.rows import RowWriter
from seqdist_cli.writers.suffixes import suffix_of

__all__ = ["MSA_FORMATS", "format_for", "spelled_rows", "write_insertions"]

_SUFFIXES = {
    "fasta": "fa fasta fas fna faa afa mfa",
    "clustal": "aln clustal clw",
    "phylip": "phy phylip",
    "nexus": "nex nexus nxs",
    "stockholm": "sto stk stockholm",
    "vcf": "vcf",
}


def _write_fasta(output: Output, result: MsaResult) -> None:
    for header, row in zip(result.headers, spelled_rows(result), strict=True):
        output.write(f">{header}\n{row}\n")


MSA_FORMATS: dict[str, Callable[[Output, MsaResult], None]] = {
    "fasta": _write_fasta,
    "pretty": write_pretty,
    "clustal": interchange.write_clustal,
    "phylip": interchange.write_phylip,
    "nexus": interchange.write_nexus,
    "stockholm": interchange.write_stockholm,
    "vcf": write_vcf,
}


def format_for(path: str | None) -> str | None:
    """The format that a file's name asks for, whether or not the file is compressed."""
    suffix = suffix_of(path or "")
    return next((form for form, known in _SUFFIXES.items() if suffix in known.split()), None)


def write_insertions(output: Output, insertions: Sequence[DroppedInsertion]) -> None:
    """A table of dropped letters. Those before the first column are after column 0."""
    cells = {
        "name": [one.name for one in insertions],
        "after_column": [str(one.column) for one in insertions],
        "letters": [one.letters for one in insertions],
    }
    with RowWriter(output, list(cells), "tsv") as writer:
        if insertions:
            writer.write(cells)
