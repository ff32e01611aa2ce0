"""The table of sequence formats. The content of a file tells which one it has."""

import re
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import NamedTuple

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.headers import header_lengths
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences import fasta, fastq, flat_files, pir, plain
from seqdist_cli.readers.sequences.blocks import LONGEST_HEADER, Block
from seqdist_cli.readers.sequences.lines import content_lines
from seqdist_cli.readers.sequences.other_content import (
    TabularInputError,
    refuse_matrix_or_tree,
    refuse_unread_formats,
)
from seqdist_cli.readers.text import HELD_AS_RECORDS, Text, open_text


class SequenceFormat(NamedTuple):
    """Both functions take the open file, and whether any character may be a letter.

    A format without a sniffer is read only when asked for. A folder's files need a suffix.
    `fallback_suffixes` count only where no file has one of any format's `suffixes`, since such
    files often lie beside the sequences that they were made from.
    """

    sniff: Callable[[Text, bool], bool] | None
    read: Callable[[Text, bool], Iterator[Block]]
    suffixes: str = ""
    fallback_suffixes: str = ""


def _alignment_format(name: str, suffixes: str) -> SequenceFormat:
    """Its module has `sniff` and `alignments`. Loading them all would slow every start."""
    module = f"{__package__}.alignments.{name}"

    def sniff(text: Text, is_text: bool) -> bool:
        return not text.head.startswith(">") and import_module(module).sniff(text, is_text)

    def read(text: Text, is_text: bool) -> Iterator[Block]:
        from seqdist_cli.readers.sequences.alignments.rows import alignment_blocks

        return alignment_blocks(
            import_module(module).alignments(text, is_text), text, name, is_text
        )

    return SequenceFormat(sniff, read, fallback_suffixes=suffixes)


# The first sniffer to accept a file decides, so the lenient ones stand last.
SEQUENCE_FORMATS = {
    "fastq": SequenceFormat(fastq.is_fastq, fastq.read_fastq, "fq fastq"),
    "genbank": SequenceFormat(
        flat_files.is_genbank, flat_files.read_genbank, "gb gbk gbff genbank"
    ),
    "swiss": SequenceFormat(flat_files.is_swiss_prot, flat_files.read_swiss_prot, "", "sp swiss"),
    "embl": SequenceFormat(flat_files.is_embl, flat_files.read_embl, "embl"),
    "nexus": _alignment_format("nexus", "nex nexus nxs"),
    "stockholm": _alignment_format("stockholm", "sto stk stockholm"),
    "mega": _alignment_format("mega", "meg mega"),
    "msf": _alignment_format("msf", "msf"),
    "clustal": _alignment_format("clustal", "aln clustal clw"),
    "phylip": _alignment_format("phylip", "phy phylip"),
    "pir": SequenceFormat(pir.is_pir, pir.read_pir, "", "pir nbrf"),
    "fasta": SequenceFormat(
        fasta.is_fasta, fasta.read_fasta, "fa fas fasta fna ffn faa frn fsa pep"
    ),
    "bare": SequenceFormat(plain.is_bare_sequence, plain.read_bare_sequence, "seq"),
    "lines": SequenceFormat(None, plain.read_lines),
}


def read_blocks(
    path: str, input_format: str, context: Context, *, is_text: bool, has_patterns: bool = False
) -> Iterator[Block]:
    with open_text(path, context) as text:
        yield from blocks_of(text, input_format, is_text=is_text, has_patterns=has_patterns)


def blocks_of(
    text: Text, input_format: str, *, is_text: bool, has_patterns: bool = False
) -> Iterator[Block]:
    if not text.head.strip():
        raise text.empty()
    # The brackets of a pattern such as R[DE]ES are no letters; its own reader checks them.
    is_text |= has_patterns and bool(re.search(r"(?m)^[A-Za-z?.-]*+\[\^?[A-Za-z]+\]", text.head))
    form, count = SEQUENCE_FORMATS[_format_of(text, input_format, is_text)], 0
    text.held.overhead = HELD_AS_RECORDS
    for block in form.read(text, is_text):
        if not block.is_literal:
            _require_short_headers(text, block, count)
        count += len(block.headers) - block.continues
        block.share_read = text.share_read()
        text.held.release()
        yield block


def _format_of(text: Text, input_format: str, is_text: bool) -> str:
    if input_format == "auto":
        name = _sniff(text, is_text)
        if name == "bare" and not is_text:
            plain.warn_if_several(text)
        return name
    if input_format == "lines" and _has_records(text):
        name = _sniff(text, is_text)
        text.context.note(f"{text.label} has headers, and is read as {name}, not as lines.")
        return name
    return input_format


def _has_records(text: Text) -> bool:
    """The option holds for all inputs, but a list of primers is searched in an ordinary file."""
    is_flat_file = re.match(r"\s*+(LOCUS  .* (bp|aa) |ID   [^;\n]*+; .* (BP|AA)\.)", text.head)
    return bool(is_flat_file) or fasta.starts_as_fasta(text) or fastq.has_whole_read(text)


def _sniff(text: Text, is_text: bool) -> str:
    if not is_text:
        refuse_unread_formats(text)
    for name, form in SEQUENCE_FORMATS.items():
        if name == "bare" and not is_text:
            refuse_matrix_or_tree(text)
        if form.sniff and form.sniff(text, is_text):
            return name
    first = content_lines(text)[0]
    is_table = re.search(r"\S[,;\t]|\t\S", first)
    raise (TabularInputError if is_table else DataError)(
        f"{text.label}: no '>' header; this looks like {'a table' if is_table else 'other text'}, "
        f"not FASTA or another format that {Option('input_format')} lists. It begins "
        f"'{first[:40]}'. {plain.WORD_LIST_HINT}"
    )


def _require_short_headers(text: Text, block: Block, records_before: int) -> None:
    if (is_long := header_lengths(block.headers) > LONGEST_HEADER).any():
        index = int(is_long.argmax())
        raise DataError(
            f"{text.label}, record {records_before + index + 1 - block.continues}: a header of "
            f"over a million characters, which begins '{block.headers[index][:40]}'. "
            "Is a newline missing?"
        )
