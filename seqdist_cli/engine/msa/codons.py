"""Align coding DNA by its translation, so that gaps are whole codons."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from seqdist_cli.engine.arrays import Codes, Ints
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.alphabet import BASES, GAP_CODE, IUPAC_BASES, Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.names import some_of
from seqdist_cli.option_names import Option

# The numbers of NCBI's translation tables.
GENETIC_CODES = (*range(1, 7), *range(9, 17), *range(21, 34))

_STOP = Alphabet(Kind.PROTEIN).letters.index("*")
_MOST_LISTED = 5
# Frameshifts are found by the words that a record shares with some intact genes. A stretch scores
# 1 for each word in another frame, -1 for each in its own, and a little less for each base.
_WORD, _MOST_RELATIVES, _COST_OF_A_BASE, _LEAST_SCORE = 12, 50, 0.03, 10


def align_codons(
    sequences: Sequences,
    names: Sequence[str],
    genetic_code: int,
    align: Callable[[Sequences], Codes],
    context: Context,
) -> Codes:
    """A row for each sequence, which is read from its first base. `align` aligns the proteins."""
    table = _translation_table(genetic_code)
    codons = [gene[: len(gene) // 3 * 3].reshape(-1, 3) for gene in sequences]
    proteins = Sequences.of([table[tuple(own.T)] for own in codons])
    _report_broken_frames(sequences, proteins, names, table, context)
    aligned = align(proteins)
    rows = np.full((len(aligned), aligned.shape[1] + 1, 3), GAP_CODE, np.uint8)
    for row, protein, gene, own in zip(rows, aligned, sequences, codons, strict=True):
        columns = np.flatnonzero(protein != GAP_CODE)
        row[columns] = own
        # An incomplete codon follows the last whole one, so only the spare column can lack bases.
        row[columns.max(initial=-1) + 1, : len(gene) % 3] = gene[own.size :]
    width = 3 * aligned.shape[1] + (rows[:, -1] != GAP_CODE).any(axis=0).sum()
    return np.ascontiguousarray(rows.reshape(len(rows), -1)[:, :width])


def _translation_table(genetic_code: int) -> Codes:
    """The amino acid of any three DNA codes. It is X where their meanings disagree."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id  # Slow to import.

    residue_of = unambiguous_dna_by_id[genetic_code].forward_table
    protein = Alphabet(Kind.PROTEIN)
    table = np.full((GAP_CODE,) * 3, protein.letters.index("X"), np.uint8)
    for codon in product(enumerate(IUPAC_BASES.values()), repeat=3):
        codes, meanings = zip(*codon, strict=True)
        residues = {residue_of.get("".join(bases), "*") for bases in product(*meanings)}
        if len(residues) == 1:
            table[codes] = protein.letters.index(residues.pop())
    return table


def _report_broken_frames(
    genes: Sequences, proteins: Sequences, names: Sequence[str], table: Codes, context: Context
) -> None:
    stops = [np.flatnonzero(protein[:-1] == _STOP) for protein in proteins]
    is_suspect = (genes.lengths % 3 > 0) | np.array([len(own) > 0 for own in stops])
    if not is_suspect.any():
        return
    intact = np.flatnonzero(~is_suspect)
    frames = _frames_of_words(genes.take(intact[:: len(intact) // _MOST_RELATIVES + 1]))
    faults, incomplete = [], []
    for index in np.flatnonzero(is_suspect).tolist():
        gene, own = genes[index], []
        if position := _frameshift_in(gene, frames):
            own.append(f"a frameshift near position {position}")
        if len(stops[index]):
            own.append(f"an inner stop codon at position {3 * stops[index][0] + 1}")
        if not own and len(gene) > 3 and table[tuple(gene[-3:])] == _STOP:
            own.append(f"a frameshift before its final stop codon at position {len(gene) - 2}")
        if own:
            faults.append(f"'{names[index]}' has {' and '.join(own)}")
        else:
            incomplete.append(names[index])
    if faults:
        rest = len(faults) - _MOST_LISTED
        listing = "; ".join(faults[:_MOST_LISTED]) + (f"; and {rest:,} more" if rest > 0 else "")
        context.warn(
            f"The reading frame is broken in {len(faults):,} of {len(genes):,} records, which may "
            f"be misaligned: {listing}. Check that each starts with a whole codon and that "
            f"{Option('genetic_code')} is right, or align without {Option('codons')}."
        )
    if incomplete:
        context.note(f"The last codon is incomplete in {some_of(incomplete)}.")


def _words_of(gene: Codes) -> tuple[Ints, Ints]:
    """The positions and numbers of the words that have no ambiguous letter."""
    if len(gene) < _WORD:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    positions = np.flatnonzero(np.convolve(gene >= len(BASES), np.ones(_WORD), "valid") == 0)
    return positions, np.convolve(gene, len(BASES) ** np.arange(_WORD), "valid")[positions]


def _frames_of_words(genes: Sequences) -> Codes:
    """For each word, bit f is set if it starts at place f of a codon in one of the genes."""
    frames = np.zeros(len(BASES) ** _WORD, np.uint8)
    for positions, words in map(_words_of, genes):
        np.bitwise_or.at(frames, words, (1 << positions % 3).astype(np.uint8))
    return frames


def _frameshift_in(gene: Codes, frames: Codes) -> int | None:
    """About where, from 1, the gene first leaves the frame that its words have in intact genes."""
    positions, words = _words_of(gene)
    in_frame, *shifted = (frames[words] == 1 << (positions + shift) % 3 for shift in range(3))
    starts = []
    for is_shifted in shifted:
        totals = np.append(0, np.cumsum(is_shifted - _COST_OF_A_BASE - in_frame))
        ends = np.flatnonzero(totals - np.minimum.accumulate(totals) >= _LEAST_SCORE)
        if len(ends):
            starts.append(int(positions[totals[: ends[0]].argmin()]))
    if not starts:
        return None
    # The shift lies between the last word in frame and the first word out of it.
    before = positions[in_frame & (positions < min(starts))]
    return (int(before[-1]) + _WORD + min(starts)) // 2 + 1 if len(before) else 1
