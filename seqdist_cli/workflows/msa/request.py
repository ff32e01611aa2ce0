"""What is asked of `msa`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from seqdist_cli.engine.msa.aligner import Effort
from seqdist_cli.errors import UsageError, refuse_together
from seqdist_cli.option_names import Option
from seqdist_cli.wording import listed
from seqdist_cli.workflows.inputs import Argument, InputOptions
from seqdist_cli.workflows.methods.common import COST_OPTIONS, MethodOptions


@dataclass(frozen=True)
class MsaRequest:
    """Of the `options`, those on costs, strands and the core of genomes count.

    `for_vcf` says that SNPs are to be listed, and `lists_insertions` that dropped letters are.
    """

    arguments: Sequence[Argument]
    inputs: InputOptions = field(default_factory=InputOptions)
    options: MethodOptions = field(default_factory=MethodOptions)
    effort: Effort | None = None
    codons: bool = False
    genetic_code: int | None = None
    add_to: Argument | None = None
    keep_columns: bool = False
    trim: Fraction | None = None
    variable: bool = False
    combine: bool = False
    for_vcf: bool = False
    lists_insertions: bool = False

    def __post_init__(self) -> None:
        if self.for_genes and self.for_genomes:
            raise UsageError(
                f"{self.for_genes[0]} is for genes, and {self.for_genomes[0]} is for the core "
                "alignment of genomes. Drop one of them."
            )
        needs = (
            (self.genetic_code, Option("genetic_code"), self.codons, Option("codons")),
            (self.keep_columns, Option("keep_columns"), self.add_to, Option("add_to")),
            (
                self.lists_insertions,
                Option("insertions"),
                self.keep_columns,
                Option("keep_columns"),
            ),
        )
        for is_given, option, has_other, other in needs:
            if is_given and not has_other:
                raise UsageError(f"{option} needs {other}.")
        if self.for_vcf and not (self.add_to or self.options.reference):
            raise UsageError(
                f"{Option('format', 'vcf')} gives positions in a reference. Name it with "
                f"{Option('reference')} for genomes, or with {Option('add_to')} for small ones."
            )
        if self.codons:
            from seqdist_cli.engine.msa.codons import GENETIC_CODES  # Slow to import.

            if self.genetic_code not in (None, *GENETIC_CODES):
                known = listed(map(str, GENETIC_CODES))
                raise UsageError(f"{Option('genetic_code')} must be one of NCBI's tables: {known}.")
            refuse_together(Option("codons"), {COST_OPTIONS: self.has_costs})
        anew = {Option("effort"): self.effort, Option("codons"): self.codons}
        if self.add_to:
            refuse_together(Option("add_to"), anew | {Option("combine"): self.combine})
        elif self.inputs.aligned:
            refuse_together(Option("aligned"), {**anew, COST_OPTIONS: self.has_costs})

    @property
    def has_costs(self) -> bool:
        return COST_OPTIONS in self.options.given

    @property
    def for_genes(self) -> list[Option | str]:
        """The options given that only an alignment of whole records can obey."""
        options: dict[Option | str, object] = {
            COST_OPTIONS: self.has_costs,
            Option("effort"): self.effort,
            Option("codons"): self.codons,
            Option("add_to"): self.add_to,
            Option("combine"): self.combine,
            Option("aligned"): self.inputs.aligned,
        }
        return [option for option, value in options.items() if value]

    @property
    def for_genomes(self) -> list[Option | str]:
        others = (COST_OPTIONS, Option("orient"), Option("orient", False))
        return [option for option in self.options.given if option not in others]
