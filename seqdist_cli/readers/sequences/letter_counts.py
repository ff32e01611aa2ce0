"""Counting an input's kinds of letters, from which its alphabet is guessed."""

from collections.abc import Iterable
from typing import NamedTuple

from seqdist_cli.readers.sequences.blocks import GAP_SIGNS, Block, EndToEnd

_PLAIN = b"ACGTUNacgtun"
_AMBIGUOUS = b"RYSWKMBDHVryswkmbdhv"
# These mark missing bases in DNA, but X and '*' occur in proteins too.
_MASKS = b"Xx*!"
# Fewer plain letters between masks may well be a peptide, such as CXXC.
_LEAST_BETWEEN_MASKS = 20


class LetterCounts(NamedTuple):
    """`plain` letters are ACGTUN, and `ambiguous` ones the other IUPAC codes. Gaps are left out.

    `masks` counts X, '*' and '!' in a file. In a word they may be text, and do not count as masks.
    """

    records: int = 0
    letters: int = 0
    plain: int = 0
    ambiguous: int = 0
    inosines: int = 0
    masks: int = 0

    @classmethod
    def of(cls, block: Block) -> "LetterCounts":
        """In a file '?' is an unknown letter, which tells nothing. In a word it may be text."""
        if isinstance(own := block.sequences, EndToEnd) and own.are_bases:
            return cls(len(block.headers), len(own.signs), len(own.signs))
        silent = (GAP_SIGNS if block.is_literal else GAP_SIGNS + "?").encode()
        signs = block.signs
        letters = signs.translate(None, silent) if any(one in signs for one in silent) else signs
        others = letters.translate(None, _PLAIN)
        foreign = others.translate(None, _AMBIGUOUS + b"?")
        size = int(block.lengths.sum()) - len(signs) + len(letters)
        return cls(
            len(block.headers),
            size,
            len(letters) - len(others),
            len(others) - len(foreign),
            foreign.upper().count(b"I"),
            0 if block.is_literal else len(foreign) - len(foreign.translate(None, _MASKS)),
        )

    @classmethod
    def sum(cls, parts: Iterable["LetterCounts"]) -> "LetterCounts":
        return cls(*map(sum, zip(*parts, strict=True)))

    @property
    def plain_share(self) -> float:
        return self.plain / max(self.letters, 1)

    @property
    def foreign(self) -> int:
        """The number of letters that have no meaning in DNA, such as E, L and P."""
        return self.letters - self.plain - self.ambiguous - self.inosines - self.masks

    @property
    def unmasked(self) -> int:
        """The number of letters by which the alphabet is judged."""
        return self.letters - (self.masks if self.plain >= _LEAST_BETWEEN_MASKS else 0)

    @property
    def is_plainly_dna(self) -> bool:
        return 10 * self.plain >= 9 * self.unmasked > 0

    @property
    def could_be_dna(self) -> bool:
        """With masks and IUPAC codes together, a few letters are more likely a peptide."""
        is_peptide = self.masks and self.ambiguous + self.inosines and not self.is_likely_dna
        return self.is_plainly_dna or not (self.foreign or is_peptide)

    @property
    def is_likely_dna(self) -> bool:
        """Most IUPAC codes are amino acids too, but hardly a protein lacks all of E, I and L."""
        only_codes = self.plain + self.ambiguous == self.unmasked
        return self.is_plainly_dna or (only_codes and 2 * self.plain >= self.unmasked > 0)
