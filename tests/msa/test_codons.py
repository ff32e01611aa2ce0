import re
from itertools import product

import numpy as np
import pytest
from Bio.Data import CodonTable
from Bio.Seq import translate

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.msa.aligner import align_sequences
from seqdist_cli.engine.msa.codons import GENETIC_CODES, align_codons
from seqdist_cli.engine.sequences.alphabet import GAP_CODE, Alphabet, Kind
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.writers.msa.spelling import spelled

DNA, PROTEIN = Alphabet(Kind.DNA), Alphabet(Kind.PROTEIN)
SENSE = sorted(CodonTable.standard_dna_table.forward_table)


def left_justified(proteins):
    rows = np.full((len(proteins), proteins.longest), GAP_CODE, np.uint8)
    for row, protein in zip(rows, proteins, strict=True):
        row[: len(protein)] = protein
    return rows


def aligned(genes, code=1, align=left_justified):
    """The rows, the warnings and the notes."""
    warnings, notes = [], []

    class Listener(Context):
        warn, note = staticmethod(warnings.append), staticmethod(notes.append)

    sequences = Sequences.of([DNA.encode(gene) for gene in genes])
    rows = align_codons(sequences, [f"g{i}" for i in range(len(genes))], code, align, Listener())
    return [spelled(row, DNA) for row in rows], warnings, notes


def family(count, seed=1, change=0.1):
    rng = np.random.default_rng(seed)
    ancestor = rng.choice(SENSE, 200)
    members = (
        np.where(rng.random(200) < change, rng.choice(SENSE, 200), ancestor) for _ in range(count)
    )
    return ["ATG" + "".join(member) + "TAA" for member in members]


def test_the_genetic_codes_are_those_of_biopython():
    assert list(GENETIC_CODES) == sorted(CodonTable.unambiguous_dna_by_id)


@pytest.mark.parametrize("code", [1, 2, 11])
def test_the_aligner_gets_the_translations(code):
    gene, seen = "".join(map("".join, product("ACGT", repeat=3))), []

    def align(proteins):
        seen.extend(map(PROTEIN.decode, proteins))
        return left_justified(proteins)

    aligned([gene, "GCNNNNTAYAXATARG"], code, align)
    assert seen == [translate(gene, code), "AXYX*"]


def test_a_lost_codon_is_one_gap_of_three():
    genes = ["ATGTGGCATTGTAAAGAATTTTGGCCGTAA", "ATGTGGCACTGCGAGTTCTGGCCATGA"]
    result = aligned(genes, align=lambda own: align_sequences(own, Kind.PROTEIN, "fast", Context()))
    assert result == ([genes[0], "ATGTGGCACTGC---GAGTTCTGGCCATGA"], [], [])


def test_incomplete_codons_are_kept_without_empty_columns():
    rows, warnings, notes = aligned(["ATGRCNAAAC", "ATGCC", "", "A"])
    assert rows == ["ATGRCNAAAC", "ATGCC-----", "----------", "A---------"]
    assert (warnings, notes) == ([], ["The last codon is incomplete in 'g0', 'g1' and 'g3'."])
    assert aligned(["", ""])[0] == ["", ""]


def test_an_inner_stop_depends_on_the_genetic_code():
    genes = family(3)
    genes[1] = genes[1][:90] + "TGA" + genes[1][93:]
    (warning,) = aligned(genes)[1]
    assert "'g1' has an inner stop codon at position 91." in warning
    assert aligned(genes, code=4)[1] == []


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("lost", "gained"), [(1, ""), (2, ""), (0, "C"), (0, "CAGT")])
def test_a_frameshift_is_located(seed, lost, gained):
    genes, place = family(4, seed), 100 + 111 * seed
    genes[2] = genes[2][:place] + gained + genes[2][place + lost :]
    rows, (warning,), _ = aligned(genes)
    assert [row.replace("-", "") for row in rows] == genes
    position = re.search(r"'g2' has a frameshift near position (\d+)", warning)[1]
    assert abs(int(position) - place) <= 15


def test_a_frameshift_needs_no_relative_if_the_final_stop_shows_it():
    (warning,) = aligned(["ATGCCCCCCCCTAA"])[1]
    assert "a frameshift before its final stop codon at position 12" in warning


def test_many_broken_records_share_one_warning():
    genes = family(20)
    (warning,) = aligned(genes[:8] + [gene[1:] for gene in genes[8:]])[1]
    assert "12 of 20 records" in warning
    assert "'g8' has a frameshift near position 1 " in warning
    assert "and 7 more" in warning
