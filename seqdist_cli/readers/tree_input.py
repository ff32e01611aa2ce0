"""Whether the input of `tree` holds sequences, and not a matrix or a tree."""

import io
import re
from dataclasses import replace

from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences import fasta
from seqdist_cli.readers.sequences.formats import SEQUENCE_FORMATS
from seqdist_cli.readers.sequences.lines import content_lines
from seqdist_cli.readers.sequences.other_content import are_distances
from seqdist_cli.readers.text import HELD_AS_TEXT, Text
from seqdist_cli.readers.trees.newick import is_tree_below_counts

_BLOCK = r"(?i)\bbegin\s+({})\s*;"
# Its format says so, or a row holds only numbers.
_MEGA_DISTANCES = r"(?im)datatype\s*=\s*distance|^(\[[^\]\n]*\])?[ \t]*\d[\d.eE \t-]*$"


def holds_sequences(text: Text, *, are_expected: bool) -> tuple[bool, Text]:
    """Also gives the text to read from now on.

    A NEXUS file may hold several things. Its sequences count only if they `are_expected`, or if
    it has neither distances nor a tree.
    """
    if not text.head.strip():
        raise text.empty()
    forms = ((name, form.sniff) for name, form in SEQUENCE_FORMATS.items() if name != "bare")
    name = next((name for name, sniff in forms if sniff and sniff(text, False)), None)
    lines = content_lines(text)
    if is_tree_below_counts(lines):
        return False, text
    if name == "nexus":
        text.held.overhead = HELD_AS_TEXT
        content = text.stream.read()
        has_sequences = bool(re.search(_BLOCK.format("data|characters|unaligned"), content))
        if (
            has_sequences
            and not are_expected
            and re.search(_BLOCK.format("distances|trees"), content)
        ):
            text.context.note(
                f"The sequences in {text.label} are passed over; {Option('distance', 'auto')} uses "
                "them."
            )
            has_sequences = False
        return has_sequences, replace(text, stream=io.StringIO(content))
    if name == "mega":
        return not re.search(_MEGA_DISTANCES, text.head), text
    if name == "phylip":
        return not are_distances(lines[1:]), text
    if name in ("fasta", "fastq"):
        # The names of a table's rows may start with '>' or '@' too.
        rest = [line for line in lines if not line.startswith(">")]
        is_table = all(re.search(r"[\t,; ][-+.]?\d", line) for line in lines[1:3] or lines)
        is_firm = fasta.starts_as_fasta(text) and not are_distances(rest) and "\t" not in rest[0]
        return bool(lines) and (is_firm or not is_table), text
    return name is not None, text
