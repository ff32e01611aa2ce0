"""From the options on costs to a scheme that is laid out for the inputs' alphabet."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scheme import Scheme
from seqdist_cli.engine.costs.scoring import Scoring, scoring_for
from seqdist_cli.engine.costs.tables import Costs, alphabet_for, lay_out
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.option_names import Option
from seqdist_cli.readers.schemes.documents import Overrides, read_scheme
from seqdist_cli.readers.sequences.inputs import Reader, guess_alphabet
from seqdist_cli.readers.sequences.source import Source
from seqdist_cli.workflows.inputs import Inputs, strand_option_given


@dataclass(frozen=True)
class SchemeOptions:
    """A preset or a file, and costs in millionths that override its own."""

    costs: str | None = None
    substitution: int | None = None
    indel: int | None = None
    gap_open: int | None = None
    ambiguous: str = "letter"

    def read(self, context: Context, default: str = "unit") -> Scheme:
        overrides = Overrides(self.substitution, self.indel, self.gap_open)
        return read_scheme(self.costs or default, context, overrides)


@dataclass(frozen=True)
class ResolvedScheme:
    """A scheme laid out for the inputs' alphabet, a reader for those, and every path in use."""

    scheme: Scheme
    costs: Costs
    reader: Reader
    paths: list[str]

    @property
    def alphabet(self) -> Alphabet:
        return self.reader.alphabet

    def scoring(self, reward: Fraction | None, *, local: bool) -> Scoring:
        return scoring_for(self.scheme, self.alphabet, self.costs, reward, local=local)


def resolve_scheme(
    inputs: Inputs,
    options: SchemeOptions,
    context: Context,
    *,
    guess_from: Sequence[Source] | None = None,
    protein_default: str = "unit",
    strand: str | None = None,
) -> ResolvedScheme:
    """The scheme can decide the alphabet, and the alphabet the default scheme."""
    scheme, sources = options.read(context), guess_from or inputs.sources
    dna_option = strand_option_given(strand) or (
        f"the scheme {scheme.name}" if scheme.is_for_dna else None
    )
    if options.ambiguous == "match":
        dna_option = dna_option or str(Option("ambiguous", "match"))
    guess = guess_alphabet(
        sources,
        inputs.options.alphabet,
        context,
        scheme_is_protein=scheme.is_protein,
        dna_option=dna_option,
    )
    if guess.kind is Kind.TEXT and options.ambiguous == "match":
        context.note(
            f"{Option('ambiguous', 'match')} has no effect, since the input is read as text. "
            f"{Option('alphabet', 'dna')} or protein would change that."
        )
    if guess.kind is not Kind.DNA and scheme.is_for_dna and inputs.options.alphabet == "auto":
        context.warn(
            f"{scheme.name} is a scheme for DNA, but the input is read as {guess.kind}. Choose "
            f"another scheme, or name the alphabet with {Option('alphabet')}."
        )
    if guess.kind is Kind.PROTEIN and options.costs is None and options.substitution is None:
        scheme = options.read(context, protein_default)
    alphabet = alphabet_for(scheme, guess.kind)
    costs = lay_out(scheme, alphabet, match_ambiguous=options.ambiguous == "match")
    x_as_n = guess.kind is Kind.DNA and options.ambiguous == "match"
    reader = Reader(alphabet, guess.deciding_source, costs.covered, x_as_n=x_as_n)
    scheme_paths = [scheme.source, *([scheme.similarity.matrix] if scheme.similarity else [])]
    return ResolvedScheme(scheme, costs, reader, inputs.paths + scheme_paths)
