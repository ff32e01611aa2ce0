"""The rows and names of a multiple alignment, as text."""

import re
from collections.abc import Iterator, Sequence

from seqdist_cli.engine.arrays import Codes
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.alphabet import GAP_CODE, Alphabet
from seqdist_cli.engine.sequences.names import numbered
from seqdist_cli.workflows.msa.result import MsaResult
from seqdist_cli.writers.names import one_word


def spelled(codes: Codes, alphabet: Alphabet, is_rna: bool = False) -> str:
    letters = "".join(alphabet.letters).ljust(GAP_CODE) + "-"
    table = (letters.replace("T", "U") if is_rna else letters).encode().ljust(256)
    return codes.tobytes().translate(table).decode()


def spelled_rows(result: MsaResult, columns: slice = slice(None)) -> Iterator[str]:
    """Each row with '-' in its gaps, and with U for T if its record is RNA."""
    for index, row in enumerate(result.alignment.codes[:, columns]):
        is_rna = result.is_rna is not None and bool(result.is_rna[index])
        yield spelled(row, result.alignment.alphabet, is_rna)


def is_all_rna(result: MsaResult) -> bool:
    """Whether the alignment has RNA, and no row with a T."""
    if result.is_rna is None or not result.is_rna.any():
        return False
    return not any("T" in row for row in spelled_rows(result))


def labels_for(names: Sequence[str], form: str, context: Context, banned: str = r"\s") -> list[str]:
    """Unique words with '_' for what the pattern `banned` matches. Valid names stay as they are."""
    words = [re.sub(banned, "_", one_word(name)) or "_" for name in names]
    valid_first = sorted(range(len(names)), key=lambda index: words[index] != names[index])
    unique = dict(zip(valid_first, numbered([words[index] for index in valid_first]), strict=True))
    labels = [unique[index] for index in range(len(names))]
    if changed := [pair for pair in zip(names, labels, strict=True) if pair[0] != pair[1]]:
        context.note(
            f"Names that {form} does not allow are changed ({len(changed):,} of {len(names):,}), "
            f"such as '{changed[0][0]}' to '{changed[0][1]}'."
        )
    return labels
