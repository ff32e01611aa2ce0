"""What to say of a file that holds something other than sequences."""

import re

from seqdist_cli.errors import DataError
from seqdist_cli.readers.sequences.lines import FASTA_HEADER, content_lines
from seqdist_cli.readers.text import Text

_NUMBER = r"[-+]?(?:\d++[.,]?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_ROWS_TO_JUDGE, _CHARACTERS_TO_JUDGE = 20, 200
# How the sequence formats start that have no reader here, but could pass for one that has.
_UNREAD_FORMATS = {
    "SAM": r"@(?:HD\tVN|SQ\tSN):",
    "GFF": r"##gff-version",
    "GCG": r"!![AN]A_SEQUENCE",
    "Hennig86": r"xread\s",
    "SELEX": r"#=SQ ",
    "MASE or IG": r"(?:;.*+\n)++\S{1,39}+\n[A-Za-z.?*-]{40}",
    "TREECON": r"[1-9]\d++\n[^\d\s]\S*+\n[A-Za-z.?*-]++\n",
}


class NotSequences(DataError):
    """A matrix or a tree, which may share its suffix and first line with an alignment."""

    def __init__(self, text: Text, content: str) -> None:
        self.fact = f"{text.label}: this is {content}, not sequences."
        super().__init__(f"{self.fact} Give it to 'seqdist tree'.")


class TabularInputError(DataError):
    """It may be a distance matrix, but also a list of words."""

    def __init__(self, fact: str) -> None:
        self.fact = fact
        super().__init__(f"{fact} For a distance matrix, use 'seqdist tree'.")


def refuse_unread_formats(text: Text) -> None:
    for name, start in _UNREAD_FORMATS.items():
        if re.match(start, text.head) and not FASTA_HEADER.search(text.head):
            converter = "samtools fasta" if name == "SAM" else "seqret"
            raise DataError(
                f"{text.label}: this is the {name} format, which is not read. "
                f"Convert it to FASTA, for example with '{converter}'."
            )


def refuse_matrix_or_tree(text: Text) -> None:
    lines = content_lines(text)[:_ROWS_TO_JUDGE]
    if lines and re.match(r"(\[[^\]]*+\]\s*+)?\(", lines[0]) and re.search("[,:]", text.head):
        raise NotSequences(text, "a Newick tree")
    if lines and re.fullmatch(r"\d+", lines[0]) and are_distances(lines[1:]):
        raise NotSequences(text, "a PHYLIP distance matrix")


def are_distances(lines: list[str]) -> bool:
    """Whether most words are numbers, and not just the positions beside a sequence."""
    rows = [line[:_CHARACTERS_TO_JUDGE].split() for line in lines[:_ROWS_TO_JUDGE]]
    numbers = [[word for word in row[1:] if re.fullmatch(_NUMBER, word)] for row in rows]
    if not any(len(row) > 1 or "." in "".join(row) for row in numbers):
        return False
    return 2 * sum(map(len, numbers)) > sum(len(row[1:]) for row in rows)
