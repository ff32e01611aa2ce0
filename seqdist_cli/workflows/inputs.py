"""From the inputs that a request names to their sources, alphabet and costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scheme import Scheme
from seqdist_cli.engine.costs.scoring import Scoring, scoring_for
from seqdist_cli.engine.costs.tables import Costs, alphabet_for, lay_out
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.names import FileName
from seqdist_cli.errors import DataError
from seqdist_cli.readers.schemes.documents import Overrides, read_scheme
from seqdist_cli.readers.sequences.folders import expand_paths
from seqdist_cli.readers.sequences.inputs import Reader, guess_alphabet
from seqdist_cli.readers.sequences.source import Source
from seqdist_cli.readers.text import STDIN, folder_names, refuse_standard_input_twice, stem_of

_LITERAL_HINT = "To give sequences on the command line, add -s."


@dataclass(frozen=True)
class InputOptions:
    """How to read the inputs. With `strings`, the arguments are sequences and not paths.

    `aligned` says whether the records are the rows of an alignment; with None that is guessed.
    So it is with `dots`, which is "gap" or "first", for the first row's letter. `name_by` says
    whether a taxon that is a whole file is named after the "file" or its "folder".
    """

    strings: bool = False
    alphabet: str = "auto"
    input_format: str = "auto"
    aligned: bool | None = None
    dots: str | None = None
    name_by: str = "file"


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
class Inputs:
    """The sources behind each argument (a folder has several), and every path that is read."""

    by_argument: list[list[Source]]
    paths: list[str]
    options: InputOptions

    def __post_init__(self) -> None:
        """Hand the options to the sources, wherever those were opened."""
        folders = folder_names([path for path in self.paths if path != STDIN])
        for source in self.sources:
            source.aligned, source.dots = self.options.aligned, self.options.dots
            if (path := source.label) in folders:
                source.stem = FileName.chosen(self.options.name_by, stem_of(path), folders[path])

    @property
    def sources(self) -> list[Source]:
        return [source for sources in self.by_argument for source in sources]

    def is_per_file(self, per: str | None) -> bool:
        """Whether each file is one sample. Without `--per` it is, unless there is only one."""
        return per == "file" or (not per and len(self.paths) > 1)


def find_inputs(
    arguments: Sequence[str],
    options: InputOptions,
    context: Context,
    hint: str = _LITERAL_HINT,
    *,
    patterns_first: bool = False,
) -> Inputs:
    """Nothing is read yet. `hint` follows the message for a missing file."""
    if options.strings:
        numbered = enumerate(arguments, 1)
        literals = [[Source.literal(f"seq{i}", letters, context)] for i, letters in numbered]
        return Inputs(literals, [], options)
    refuse_standard_input_twice(arguments)
    paths = [expand_paths([argument], hint, context) for argument in arguments]
    is_text = options.alphabet == "text"
    sources = [
        [
            Source.file(
                path,
                options.input_format,
                context,
                is_text=is_text,
                has_patterns=patterns_first and not index,
            )
            for path in group
        ]
        for index, group in enumerate(paths)
    ]
    return Inputs(sources, list(chain.from_iterable(paths)), options)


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
        dna_option = dna_option or "--ambiguous match"
    guess = guess_alphabet(
        sources,
        inputs.options.alphabet,
        context,
        scheme_is_protein=scheme.is_protein,
        dna_option=dna_option,
    )
    if guess.kind is Kind.TEXT and options.ambiguous == "match":
        context.note(
            "--ambiguous match has no effect, since the input is read as text. "
            "--alphabet dna or protein would change that."
        )
    if guess.kind is not Kind.DNA and scheme.is_for_dna and inputs.options.alphabet == "auto":
        context.warn(
            f"{scheme.name} is a scheme for DNA, but the input is read as {guess.kind}. "
            "Choose another scheme, or name the alphabet with --alphabet."
        )
    if guess.kind is Kind.PROTEIN and options.costs is None and options.substitution is None:
        scheme = options.read(context, protein_default)
    alphabet = alphabet_for(scheme, guess.kind)
    costs = lay_out(scheme, alphabet, match_ambiguous=options.ambiguous == "match")
    x_as_n = guess.kind is Kind.DNA and options.ambiguous == "match"
    reader = Reader(alphabet, guess.deciding_source, costs.covered, x_as_n=x_as_n)
    scheme_paths = [scheme.source, *([scheme.similarity.matrix] if scheme.similarity else [])]
    return ResolvedScheme(scheme, costs, reader, inputs.paths + scheme_paths)


def strand_option_given(strand: str | None) -> str | None:
    """The option as it was typed, if it asks for a strand that only DNA has."""
    return None if strand in (None, "forward") else f"--strand {strand}"


def strands_for(strand: str | None, alphabet: Alphabet) -> tuple[bool, ...]:
    """The strands to read, with True for the reverse. Without `--strand`, DNA has both."""
    if strand is None:
        strand = "both" if alphabet.kind is Kind.DNA else "forward"
    if strand != "forward" and alphabet.kind is not Kind.DNA:
        raise DataError(
            f"--strand {strand} needs DNA, and the input is read as {alphabet.kind}. "
            "Drop it, or add --alphabet dna."
        )
    return {"forward": (False,), "reverse": (True,), "both": (False, True)}[strand]
