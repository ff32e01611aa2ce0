"""SNPs that lie close together, as recombination and errors of assembly leave them."""

from collections.abc import Sequence

import numpy as np

from seqdist_cli.engine.arrays import Codes, Flags, Ints
from seqdist_cli.engine.genomes.core_intervals import contains
from seqdist_cli.engine.genomes.core_mapping import Mapping, snp_positions
from seqdist_cli.engine.genomes.genome import UNKNOWN, Genome
from seqdist_cli.engine.genomes.identity import in_clusters


def clustered_snps(reference: Genome, mappings: Sequence[Mapping]) -> tuple[Ints, Ints]:
    """The positions of the reference at which some genome has a SNP in a cluster.

    A genome is compared with the majority, and not with the reference. Otherwise all the SNPs
    would seem clustered wherever the reference itself is distant or has recombined. Also gives the
    clusters of a reference from outside, among the sites at which all the genomes agree.
    """
    snps = snp_positions(reference, mappings)
    own, columns = reference.letters[snps], np.arange(len(snps))

    def letters_of(mapping: Mapping) -> Codes:
        letters = own.copy()
        letters[np.searchsorted(snps, mapping.positions)] = mapping.letters
        return np.where(contains(mapping.covered, snps), letters, UNKNOWN)

    def clustered(differs: Flags) -> Ints:
        return np.asarray(columns[differs][in_clusters(snps[differs], reference)])

    # Each genome has two votes, and the reference's one breaks a tie.
    votes = np.zeros((UNKNOWN + 1, len(snps)), np.int32)
    votes[own, columns] = 1
    for letters in map(letters_of, mappings):
        votes[letters, columns] += 2
    majority, is_hidden = votes[:UNKNOWN].argmax(axis=0), np.zeros(len(snps), bool)
    for letters in map(letters_of, mappings):
        is_hidden[clustered((letters != majority) & (letters != UNKNOWN))] = True
    all_agree = np.count_nonzero(votes[:UNKNOWN] > 1, axis=0) == 1
    return snps[is_hidden], snps[clustered(all_agree)]
