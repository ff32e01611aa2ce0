"""Letters and their integer codes."""

import string
from collections.abc import Iterable
from enum import StrEnum

import numpy as np

from seqdist_cli.engine import kernels
from seqdist_cli.engine.arrays import Codes

BASES = "ACGT"
AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
RARE_AMINO_ACIDS = "UO"

IUPAC_BASES = {
    "A": "A", "C": "C", "G": "G", "T": "T",
    "N": "ACGT", "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC",
    "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG",
}  # fmt: skip
AMBIGUOUS_RESIDUES = {"B": "DN", "Z": "EQ", "J": "IL", "X": AMINO_ACIDS}

INOSINE = "I"
# The code of a gap in an alignment that keeps its columns. No letter has it.
GAP_CODE = 31

# Letters are encoded by their place in the alphabet, so '*' and '-' take the places after Z.
_STOP, _GAP = "[", "\\"
_COMPLEMENTS = str.maketrans("ACGTRYKMBVDH", "TGCAYRMKVBHD")


class Kind(StrEnum):
    DNA = "dna"
    PROTEIN = "protein"
    TEXT = "text"


# The unambiguous letters come first, so that a code below 4 (or 20) is one of them.
_MOLECULAR_LETTERS = {
    Kind.DNA: "".join(IUPAC_BASES) + "EFIJLOPQXZ",
    Kind.PROTEIN: AMINO_ACIDS + "BZJXUO*",
}


class Alphabet:
    """DNA and protein have fixed codes. Text gets codes in the order its letters are met."""

    def __init__(self, kind: Kind, first_letters: Iterable[str] = ()) -> None:
        self.kind = kind
        self.letters = list(_MOLECULAR_LETTERS.get(kind) or dict.fromkeys(first_letters))
        self._codes = {letter: code for code, letter in enumerate(self.letters)}
        signs = map(self.fold, "@" + string.ascii_uppercase + "*")
        self._byte_codes = _table([*(self._codes.get(sign, 0) % 256 for sign in signs), GAP_CODE])

    def fold(self, text: str) -> str:
        """The spelling under which letters are compared."""
        if self.kind is Kind.TEXT:
            return text
        return text.upper().replace("U", "T") if self.kind is Kind.DNA else text.upper()

    @property
    def unknown(self) -> str | None:
        """The letter that stands for any other."""
        return {Kind.DNA: "N", Kind.PROTEIN: "X"}.get(self.kind)

    @property
    def unknown_codes(self) -> list[int]:
        """Of that letter, and of X where it masks DNA."""
        letters = {Kind.DNA: "NX", Kind.PROTEIN: "X"}.get(self.kind, "")
        return [self._codes[letter] for letter in letters]

    def meanings(self, letter: str) -> str:
        """The letters that an ambiguity code may stand for."""
        if self.kind is Kind.DNA and letter == INOSINE:
            return BASES
        codes = {Kind.DNA: IUPAC_BASES, Kind.PROTEIN: AMBIGUOUS_RESIDUES}.get(self.kind, {})
        return codes.get(letter, letter)

    def encode(self, text: str) -> Codes:
        if self.kind is not Kind.TEXT:
            # Piece by piece, which spares a second copy of a long sequence.
            codes, piece = np.empty(len(text), np.uint8), 1 << 16
            text = text.replace("*", _STOP)
            for start in range(0, len(text), piece):
                codes.data[start : start + piece] = text[start : start + piece].encode("ascii")
            return _translated(codes, self._byte_codes)
        points = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)
        present = np.flatnonzero(np.bincount(points))
        for letter in map(chr, present):
            if letter not in self._codes:
                self._codes[letter] = len(self.letters)
                self.letters.append(letter)
        width = np.uint8 if len(self.letters) <= 256 else np.uint32
        code_of: Codes = np.zeros(points.max(initial=0) + 1, width)
        code_of[present] = [self._codes[chr(point)] for point in present]
        return code_of[points]

    def encode_in_place(self, letters: bytearray) -> Codes:
        """Encode DNA or protein without a copy, so that a chromosome is held only once."""
        if self.kind is Kind.PROTEIN and b"*" in letters:
            letters = letters.replace(b"*", _STOP.encode())
        return _translated(np.frombuffer(letters, np.uint8), self._byte_codes)

    def encode_aligned(self, letters: bytearray) -> Codes:
        """The same, where '-' is a gap."""
        return self.encode_in_place(letters.replace(b"-", _GAP.encode()))

    def decode(self, codes: Codes) -> str:
        if self.kind is Kind.TEXT:
            return "".join([self.letters[code] for code in codes.tolist()])
        return _translated(codes.copy(), _table(map(ord, self.letters))).tobytes().decode()


def complement(codes: Codes) -> Codes:
    """The complement of each DNA code."""
    return _translated(codes.copy(), _COMPLEMENT_CODES)


def reverse_complement(codes: Codes) -> Codes:
    return complement(codes[::-1])


def _table(values: Iterable[int]) -> Codes:
    return np.frombuffer(bytes(values).ljust(32, b"\0"), np.uint8)


def _translated(codes: Codes, table: Codes) -> Codes:
    kernels.native.translate(codes, table)
    return codes


_DNA_LETTERS = _MOLECULAR_LETTERS[Kind.DNA]
_COMPLEMENT_CODES = _table(map(_DNA_LETTERS.index, _DNA_LETTERS.translate(_COMPLEMENTS)))
