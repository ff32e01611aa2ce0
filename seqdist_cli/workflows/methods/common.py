"""What every distance method takes and gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from seqdist_cli.engine.arrays import Ints
from seqdist_cli.engine.composition.words import INFINITE, WordSet
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scale import Scale
from seqdist_cli.engine.evolution.models import MODELS, Unit
from seqdist_cli.engine.phylogeny.matrix import TaxonDistances, Triangle
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment
from seqdist_cli.errors import UsageError
from seqdist_cli.jobs.runner import JobOptions, run_plan
from seqdist_cli.jobs.tiles import Plan
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.samples import Samples, WordOptions
from seqdist_cli.workflows.schemes import SchemeOptions

COST_OPTIONS = "A cost option"


@dataclass(frozen=True)
class MethodOptions:
    """The options of all methods together. Each method's line in the table lists its own.

    A method calls `check_taxa` as soon as it knows the names, so that whatever they rule out is
    refused before the work. It also gives the least number of bytes that a pair's value takes.
    """

    scheme: SchemeOptions = field(default_factory=SchemeOptions)
    words: WordOptions = field(default_factory=WordOptions)
    normalize: bool = False
    strand: str | None = None
    model: str | None = None
    gamma: float | None = None
    missing: str | None = None
    orient: bool | None = None
    reference: str | None = None
    core: Fraction | None = None
    mask: str | None = None
    mask_clusters: bool = False
    check_taxa: Callable[[list[str], int], None] = lambda *_: None

    @property
    def given(self) -> list[Option | str]:
        """The options that are set, as the table and the messages name them."""
        options: dict[Option | str, object] = {
            COST_OPTIONS: self.scheme != SchemeOptions(),
            Option("normalize"): self.normalize,
            Option("words"): self.words.words,
            Option("k"): self.words.lengths,
            Option("per", "file"): self.words.per == "file",
            Option("strand"): self.strand,
            Option("model"): self.model,
            Option("gamma"): self.gamma,
            Option("missing"): self.missing,
            Option("reference"): self.reference,
            Option("core"): self.core,
            Option("mask"): self.mask,
            Option("mask_clusters"): self.mask_clusters,
            Option("orient"): self.orient,
            Option("orient", False): self.orient is False,
        }
        return [option for option, value in options.items() if value]

    @property
    def least_bytes_a_pair(self) -> int:
        """For the methods with a model: counts can be small, and all else is a float."""
        return 1 if self.model and MODELS[self.model].unit is Unit.SITES else 8

    @property
    def paths(self) -> list[str]:
        """The files that these options may name."""
        named = self.scheme.costs, self.reference, self.mask
        return [path for path in named if isinstance(path, str)]

    def refuse_identity(self, user: object, hint: str) -> None:
        """For a `user` that would take percent identities for distances."""
        if self.model and MODELS[self.model].unit is Unit.IDENTITY:
            raise UsageError(
                f"{user} needs distances, and {Option('model', 'identity')} gives none. {hint}"
            )


@dataclass(frozen=True)
class Provenance:
    """How distances were computed: what was in fact used, defaults and choices included.

    Each method fills in what it has.
    """

    method: str = ""
    kind: str = ""
    model: str = ""
    gamma: float | None = None
    complete: bool = False
    aligned_first: bool = False
    reference: str = ""
    core: float = 0
    mask: str = ""
    mask_clusters: bool = False
    costs: str = ""
    normalize: bool = False
    both_strands: bool = False
    words: str = ""
    k: str = ""

    @classmethod
    def of_samples(cls, samples: Samples, word_set: WordSet | None) -> list["Provenance"]:
        """One for each length of the k-mers. Without a set, the average common substring."""
        both_strands = samples.members[0].both_strands
        if word_set is None:
            return [cls("acs", both_strands=both_strands, k="inf")]
        used = cls("composition", both_strands=both_strands, words=word_set.words)
        return [replace(used, k=str(k) if k < INFINITE else "inf") for k in word_set.lengths]


@dataclass(frozen=True, eq=False)
class PlannedMatrix:
    """Taxa that are read and ready to be compared. `paths` are all files that were read.

    `scale`, `quantity` and `lengths` go into the `TaxonDistances`. `finish` may change the
    values once all are known; it also gets the names. Where a method reads an `alignment`,
    `distances_of` gives the same distances for a bootstrap replicate of it, and survives pickling.
    `choices` are sentences for a note on what was chosen.
    """

    names: list[str]
    plan: Plan
    paths: list[str]
    quantity: str
    scale: Scale = field(default_factory=Scale)
    lengths: Ints | None = None
    finish: Callable[[Triangle, Sequence[str], Context], None] | None = None
    alignment: MultipleAlignment | None = None
    distances_of: Callable[[Any, Context], Triangle] | None = None
    provenance: Provenance = field(default_factory=Provenance)
    choices: tuple[str, ...] = ()

    def with_provenance(self, **used: Any) -> "PlannedMatrix":
        """With these fields of the recipe set."""
        return replace(self, provenance=replace(self.provenance, **used))

    def compute(self, job: JobOptions, context: Context) -> TaxonDistances:
        (triangle,) = run_plan(self.plan, context, job)
        if self.finish:
            self.finish(triangle, self.names, context)
        return TaxonDistances(self.names, triangle, self.scale, self.quantity, self.lengths)
