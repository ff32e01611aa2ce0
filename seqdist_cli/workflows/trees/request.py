"""What is asked of `tree`, and what it gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from seqdist_cli.engine.phylogeny.matrix import TaxonDistances
from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.errors import refuse_together
from seqdist_cli.jobs.runner import JobOptions
from seqdist_cli.option_names import Option
from seqdist_cli.readers.matrices.rows import ValueKind
from seqdist_cli.workflows.inputs import Argument, InputOptions
from seqdist_cli.workflows.methods.common import MethodOptions, Provenance


@dataclass(frozen=True)
class MatrixOptions:
    """How to read the values of a matrix that is given."""

    similarity: bool = False
    values: ValueKind | None = None


@dataclass(frozen=True)
class SupportOptions:
    """`support` is "quartets" or "none", and `bootstrap` counts replicates."""

    support: str | None = None
    bootstrap: int | None = None
    seed: int | None = None

    def __post_init__(self) -> None:
        if self.bootstrap:
            refuse_together(Option("bootstrap"), {Option("support", self.support): self.support})

    def kind(self, default: str) -> str:
        return "bootstrap" if self.bootstrap else self.support or default

    @property
    def seed_in_use(self) -> int:
        return 1 if self.seed is None else self.seed


@dataclass(frozen=True)
class FinishOptions:
    """How to root the tree, and a file with the full names of its taxa."""

    midpoint: bool = False
    outgroup: Sequence[str] = ()
    names_map: str | None = None

    def __post_init__(self) -> None:
        if self.outgroup:
            refuse_together(Option("outgroup"), {Option("midpoint"): self.midpoint})


@dataclass(frozen=True)
class TreeRequest:
    """`method` names one of `TREE_BUILDERS`, and `distance` one of `METHODS`.

    `needs_matrix` says that the distances are wanted too, and `report` that a report is.
    """

    arguments: Sequence[Argument]
    method: str | None = None
    distance: str | None = None
    inputs: InputOptions = field(default_factory=InputOptions)
    options: MethodOptions = field(default_factory=MethodOptions)
    matrix: MatrixOptions = field(default_factory=MatrixOptions)
    supports: SupportOptions = field(default_factory=SupportOptions)
    finish: FinishOptions = field(default_factory=FinishOptions)
    job: JobOptions = field(default_factory=JobOptions)
    needs_matrix: bool = False
    report: bool = False

    def __post_init__(self) -> None:
        if self.matrix.values == "distances":
            similarity = {Option("similarity"): self.matrix.similarity}
            refuse_together(Option("values", "distances"), similarity)
        self.options.refuse_identity("A tree", f"Use {Option('model', 'p')}, or another model.")

    @property
    def options_for_sequences(self) -> list[Option | str]:
        """Those that are given, and mean nothing for a matrix or a tree."""
        options = {
            Option("distance"): self.distance,
            Option("alphabet"): self.inputs.alphabet != "auto",
            Option("per"): self.options.words.per,
            Option("checkpoint"): self.job.checkpoint,
            Option("scheduler"): self.job.scheduler,
        }
        return [*(option for option, value in options.items() if value), *self.options.given]


@dataclass(frozen=True, eq=False)
class TreeResult:
    """`matrix` is there if distances were computed, or if the request needs those that were given.

    `quantity` names what the lengths measure, and `provenance` says how distances were computed. A
    tree that was given has no `method`. `reported` is the matrix under the tree's names, if a
    report has room for it.
    """

    root: Node
    matrix: TaxonDistances | None = None
    quantity: str = ""
    provenance: Provenance | None = None
    method: str = ""
    support: str = "none"
    reported: TaxonDistances | None = None
