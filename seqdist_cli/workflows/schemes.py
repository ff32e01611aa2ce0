"""From the options on costs to a scheme that is laid out for the inputs' alphabet."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.decimals import decimal
from seqdist_cli.engine.costs.scheme import MILLION, Scheme, Similarity
from seqdist_cli.engine.costs.scoring import Scoring, scoring_for
from seqdist_cli.engine.costs.tables import Costs, alphabet_for, lay_out
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.errors import UsageError, refuse_together
from seqdist_cli.option_names import Option
from seqdist_cli.readers.schemes.documents import Overrides, read_scheme
from seqdist_cli.readers.schemes.nodes import Document
from seqdist_cli.readers.sequences.inputs import Reader, guess_alphabet
from seqdist_cli.readers.sequences.source import Source
from seqdist_cli.workflows.inputs import Inputs, strand_option_given


@dataclass(frozen=True)
class SchemeOptions:
    """What the user said about costs and scores. All numbers are in millionths.

    `costs` names a preset, a file or a score matrix, or is a file's content as a mapping. The next
    three override its costs. `match`, `mismatch` and `gap` are the scores of the textbooks, of
    which the last two are losses whatever their sign.
    """

    costs: str | Document | None = field(default=None, hash=False)
    substitution: int | None = None
    indel: int | None = None
    gap_open: int | None = None
    ambiguous: str = "letter"
    match: int | None = None
    mismatch: int | None = None
    gap: int | None = None

    @property
    def has_scores(self) -> bool:
        """Whether any of the textbook scores is given."""
        return (self.match, self.mismatch, self.gap) != (None, None, None)

    def read(self, context: Context, default: str = "unit") -> Scheme:
        self._refuse_contradictions()
        if self.has_scores and self.costs is None:
            return self._textbook_scheme(context)
        overrides = Overrides(self.substitution, self.indel, self.gap_open)
        if self.gap is not None:
            overrides = Overrides(indel=abs(self.gap), gap_open=self.gap_open or 0)
        costs = default if self.costs in (None, "") else self.costs
        scheme = read_scheme(costs, context, overrides)
        if self.gap is not None and not scheme.similarity:
            raise UsageError(
                f"{Option('gap')} is a score, but {scheme.name} has costs. "
                f"Set the cost of a gap letter with {Option('indel')}."
            )
        return scheme

    def _refuse_contradictions(self) -> None:
        costs = {
            Option("substitution"): self.substitution is not None,
            Option("indel"): self.indel is not None,
        }
        for keyword in ("match", "mismatch"):
            if getattr(self, keyword) is not None:
                refuse_together(Option(keyword), {Option("costs"): self.costs is not None, **costs})
        if self.gap is not None:
            refuse_together(Option("gap"), costs)

    def _textbook_scheme(self, context: Context) -> Scheme:
        """The costs that stand for the scores, by the formulas of `score_matrices.py`."""
        given = {"match": self.match, "mismatch": self.mismatch, "gap": self.gap}
        match, mismatch, gap = (MILLION if one is None else abs(one) for one in given.values())
        name = f"match {decimal(match)}, mismatch {decimal(-mismatch)}, gap {decimal(-gap)}"
        if self.gap_open:
            name += f", gap opening {decimal(-self.gap_open)}"
        reasons = [f"{Option(key)} has its default" for key, one in given.items() if one is None]
        if self.mismatch is not None and self.mismatch > 0:
            reasons.append(f"{Option('mismatch')} is a penalty, whatever its sign")
        if reasons:
            context.note(f"Scoring with {name}: {'; '.join(reasons)}.")
        return Scheme(
            name,
            f"the scheme '{name}'",
            substitution=2 * (match + mismatch),
            deletion=match + 2 * gap,
            insertion=match + 2 * gap,
            gap_open=2 * (self.gap_open or 0),
            similarity=Similarity("", {}, gap, is_protein=False, match=match),
        )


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
    """Settle the scheme and the alphabet together, since each can decide the other's default."""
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
    is_default = options.costs is None and options.substitution is None and not options.has_scores
    if guess.kind is Kind.PROTEIN and is_default:
        scheme = options.read(context, protein_default)
    alphabet = alphabet_for(scheme, guess.kind)
    costs = lay_out(scheme, alphabet, match_ambiguous=options.ambiguous == "match")
    x_as_n = guess.kind is Kind.DNA and options.ambiguous == "match"
    reader = Reader(alphabet, guess.deciding_source, costs.covered, x_as_n=x_as_n)
    scheme_paths = [scheme.source]
    if scheme.similarity and scheme.similarity.matrix:
        scheme_paths.append(scheme.similarity.matrix)
    return ResolvedScheme(scheme, costs, reader, inputs.paths + scheme_paths)
