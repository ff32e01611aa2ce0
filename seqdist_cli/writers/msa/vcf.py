"""The SNPs of a multiple alignment, in a reference's coordinates, as VCF 4.2."""

import numpy as np

from seqdist_cli.engine.arrays import Codes
from seqdist_cli.engine.sequences.alphabet import BASES, Kind
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.version import __version__
from seqdist_cli.workflows.msa.result import MsaResult
from seqdist_cli.writers.msa.spelling import labels_for
from seqdist_cli.writers.names import one_word
from seqdist_cli.writers.output import Output

_FIXED_COLUMNS = ("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT")


def write_vcf(output: Output, result: MsaResult) -> None:
    """Each row is a haploid sample. A gap or an ambiguous letter is a missing genotype."""
    alignment, reference = result.alignment, result.reference
    if reference is None or alignment.alphabet.kind is not Kind.DNA:
        raise DataError(
            "VCF lists the SNPs of DNA against a reference. Name one of the genomes with "
            f"{Option('reference')}, or give one sequence to {Option('add_to')}."
        )
    contigs = labels_for(reference.contig_names, "VCF", output.context, r"""[][,<>"']|^[#*=]""")
    lengths = zip(contigs, reference.contig_lengths, strict=True)
    output.write_lines(
        [
            "##fileformat=VCFv4.2",
            f"##source=seqdist {__version__}",
            f"##reference={one_word(reference.name)}",
            *(f"##contig=<ID={contig},length={length}>" for contig, length in lengths),
            '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
            "\t".join([*_FIXED_COLUMNS, *labels_for(alignment.names, "VCF", output.context)]),
        ]
    )
    differs = np.zeros(alignment.width, bool)
    for row in alignment.codes:
        differs |= (row != reference.letters) & (row < len(BASES))
    snps = np.flatnonzero(differs & (reference.letters < len(BASES)))
    for column in snps[np.lexsort((reference.positions[snps], reference.contigs[snps]))].tolist():
        place = f"{contigs[reference.contigs[column]]}\t{reference.positions[column] + 1}"
        fields = _alleles_and_genotypes(reference.letters[column], alignment.codes[:, column])
        output.write(f"{place}\t.\t{fields}\n")


def _alleles_and_genotypes(reference_base: int, column: Codes) -> str:
    codes = column.tobytes()
    others = [base for base in range(len(BASES)) if base != reference_base and base in codes]
    genotype_of = bytearray(b"." * 256)
    for number, base in enumerate([reference_base, *others]):
        genotype_of[base] = ord(str(number))
    genotypes = bytearray(b"\t" * 2 * len(codes))
    genotypes[1::2] = codes.translate(genotype_of)
    alternatives = ",".join(BASES[base] for base in others)
    return f"{BASES[reference_base]}\t{alternatives}\t.\tPASS\t.\tGT{genotypes.decode()}"
