"""From the inputs that a request names to their sources."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple, TypeAlias

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.alphabet import Alphabet, Kind
from seqdist_cli.engine.sequences.names import FileName
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.folders import expand_paths
from seqdist_cli.readers.sequences.source import Source
from seqdist_cli.readers.text import STDIN, folder_names, refuse_standard_input_twice, stem_of

_LITERAL_HINT = f"To give sequences on the command line, add {Option('strings')}."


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


class InMemory(NamedTuple):
    """Sequences that stand in for a file. With `is_literal` they may be any text.

    A name is the first word of its header, or with `has_whole_names` all of it.
    """

    label: str
    headers: list[str]
    sequences: list[str]
    is_literal: bool = False
    has_whole_names: bool = False


# One input of a workflow: a file or a folder, several of those, or sequences in memory.
Argument: TypeAlias = str | tuple[str, ...] | InMemory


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
    arguments: Sequence[Argument],
    options: InputOptions,
    context: Context,
    hint: str = _LITERAL_HINT,
    *,
    patterns_first: bool = False,
) -> Inputs:
    """Nothing is read yet. `hint` follows the message for a missing file."""
    if options.strings:
        arguments = [
            InMemory("the command line", [f"seq{number}"], [str(letters)], is_literal=True)
            for number, letters in enumerate(arguments, 1)
        ]
    named = [[] if isinstance(one, InMemory) else _paths_in(one) for one in arguments]
    refuse_standard_input_twice(list(chain.from_iterable(named)))
    paths = [expand_paths(group, hint, context) if group else [] for group in named]
    form, is_text = options.input_format, options.alphabet == "text"

    def sources_of(index: int) -> list[Source]:
        if isinstance(argument := arguments[index], InMemory):
            return [Source.in_memory(*argument, context=context)]
        has_patterns = patterns_first and index == 0
        return [
            Source.file(path, form, context, is_text=is_text, has_patterns=has_patterns)
            for path in paths[index]
        ]

    sources = list(map(sources_of, range(len(arguments))))
    return Inputs(sources, list(chain.from_iterable(paths)), options)


def _paths_in(argument: str | tuple[str, ...]) -> list[str]:
    return [argument] if isinstance(argument, str) else list(argument)


def strand_option_given(strand: str | None) -> str | None:
    """The option as it was typed, if it asks for a strand that only DNA has."""
    return None if strand in (None, "forward") else str(Option("strand", strand))


def strands_for(strand: str | None, alphabet: Alphabet) -> tuple[bool, ...]:
    """The strands to read, with True for the reverse. Without `--strand`, DNA has both."""
    if strand is None:
        strand = "both" if alphabet.kind is Kind.DNA else "forward"
    if strand != "forward":
        require_dna(Option("strand", strand), alphabet)
    return {"forward": (False,), "reverse": (True,), "both": (False, True)}[strand]


def require_dna(option: Option, alphabet: Alphabet) -> None:
    if alphabet.kind is not Kind.DNA:
        raise DataError(
            f"{option} needs DNA, and the input is read as {alphabet.kind}. Drop it, or add "
            f"{Option('alphabet', 'dna')}."
        )
