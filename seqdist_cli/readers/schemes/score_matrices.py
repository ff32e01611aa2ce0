"""Similarity matrices, and the costs whose cheapest alignments are their best-scoring ones.

w(a,b) = s(a,a) + s(b,b) - 2 s(a,b)      w(a,-) = s(a,a) + 2 gap_extend      2 gap_open a gap
"""

import os
import string
from dataclasses import dataclass, replace

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scheme import GAP, MILLION, Entry, Scheme, Similarity
from seqdist_cli.engine.sequences.alphabet import AMINO_ACIDS, BASES, IUPAC_BASES
from seqdist_cli.errors import at_line
from seqdist_cli.readers.numbers import parse_millionths
from seqdist_cli.readers.text import read_small_file

_LARGEST_FILE = 1_000_000
_MEAN_MATCH_OF_BLOSUM62 = 5.8
_RARE_RESIDUES = "BZJXUO*"


@dataclass(frozen=True)
class ScoreMatrix:
    name: str
    letters: str
    scores: dict[tuple[str, str], int]

    @property
    def is_protein(self) -> bool:
        return bool(set(self.letters) - {*IUPAC_BASES, "U", "X", "*"})


def read_scores(name: str, folder: str, context: Context) -> ScoreMatrix:
    """Read a matrix: from a file, looked for beside the scheme first, or else from Biopython."""
    for path in (os.path.join(folder, name), name):
        if os.path.isfile(path):
            return _read_ncbi_file(os.path.abspath(path), path, context)
    if name.upper() not in (known := matrix_names()):
        raise ValueError(f"'{name[:80]}' is neither a file nor one of {', '.join(known)}.")
    return load_matrix(name)


def matrix_names() -> list[str]:
    from Bio.Align import substitution_matrices  # Slow to import, and most schemes do without.

    return list(substitution_matrices.load())


def load_matrix(name: str) -> ScoreMatrix:
    """One of Biopython's matrices, in millionths."""
    from Bio.Align import substitution_matrices

    matrix = substitution_matrices.load(name.upper())
    if not isinstance(matrix.alphabet, str):
        raise ValueError(f"{name} scores codons. Choose a matrix of single letters.")
    scores = {pair: round(float(score) * MILLION) for pair, score in matrix.items()}
    return ScoreMatrix(name.upper(), matrix.alphabet, scores)


def usual_gap_penalties(matrix: ScoreMatrix) -> tuple[int, int]:
    """BLOSUM62's 11 to open and 1 to extend, scaled to the mean score of this matrix's matches."""
    plain = AMINO_ACIDS if matrix.is_protein else BASES
    mean = sum(matrix.scores[letter, letter] for letter in plain) / (len(plain) * MILLION)
    scale = mean / _MEAN_MATCH_OF_BLOSUM62
    return round(11 * scale) * MILLION, max(round(scale), 1) * MILLION


def _read_ncbi_file(path: str, label: str, context: Context) -> ScoreMatrix:
    """Biopython's reader would take a short row for zeros, and its numbers are floats."""
    content = read_small_file(path, _LARGEST_FILE, "a score matrix", context).upper()
    rows = [
        (number, line.split())
        for number, line in enumerate(content.splitlines(), 1)
        if line.strip() and not line.lstrip().startswith("#")
    ]
    first_line, letters = rows[0] if rows else (1, [])
    if {len(letter) for letter in letters} != {1} or len(set(letters)) < len(letters):
        raise at_line(label, first_line, "a matrix starts with its letters, each once.")
    scores = {}
    for number, (letter, *values) in rows[1:]:
        if letter not in letters or len(values) != len(letters) or (letter, letter) in scores:
            problem = f"a row is a further letter of the first line, then {len(letters)} scores."
            raise at_line(label, number, problem)
        try:
            for other, value in zip(letters, values, strict=True):
                scores[letter, other] = parse_millionths(value, signed=True)
        except ValueError as error:
            raise at_line(label, number, str(error)) from error
    if len(rows) <= len(letters):
        raise at_line(label, rows[-1][0], f"the matrix ends early. It needs {len(letters)} rows.")
    return ScoreMatrix(path, "".join(letters).replace(GAP, ""), scores)


def scheme_from_scores(
    outline: Scheme, matrix: ScoreMatrix, gap_open: int, gap_extend: int
) -> Scheme:
    """Fill in `outline` with the costs that stand for a matrix and its gap penalties."""
    is_protein = matrix.is_protein
    stand_ins = {letter: letter for letter in matrix.letters}
    if is_protein and "X" in stand_ins:
        stand_ins = dict.fromkeys(string.ascii_uppercase, "X") | stand_ins
    self_scores = {letter: matrix.scores[own, own] for letter, own in stand_ins.items()}

    def cost(a: str, b: str) -> int:
        if GAP in (a, b):
            return self_scores[b if a == GAP else a] + 2 * gap_extend
        return self_scores[a] + self_scores[b] - 2 * matrix.scores[stand_ins[a], stand_ins[b]]

    signs = [*stand_ins, GAP]
    entries = [Entry(a, b, cost(a, b)) for a in signs for b in signs if a != b]

    # Many matrices are sound but for an ambiguity code. That letter alone then has no cost.
    rare = set(_RARE_RESIDUES if is_protein else set(IUPAC_BASES) - set("ACGT"))
    unusable: set[str] = set()
    for entry in entries:
        if entry.cost < 0:
            if not (culprits := rare & {entry.query, entry.target}):
                raise ValueError(
                    f"{matrix.name} gives {entry.query} against {entry.target} a negative cost, "
                    "so it has no distance. Choose another matrix, or raise gap_extend."
                )
            unusable |= culprits
    return replace(
        outline,
        gap_open=2 * gap_open,
        entries=tuple(entry for entry in entries if not unusable & {entry.query, entry.target}),
        similarity=Similarity(matrix.name, self_scores, gap_extend, is_protein),
    )
