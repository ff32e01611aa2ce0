"""The input of `tree`: sequences, a matrix, or a tree. Its content tells which."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option
from seqdist_cli.readers.lines import TextLines
from seqdist_cli.readers.matrices.formats import read_matrix
from seqdist_cli.readers.sequences.formats import blocks_of
from seqdist_cli.readers.sequences.other_content import NotSequences, TabularInputError
from seqdist_cli.readers.sequences.source import Source
from seqdist_cli.readers.text import open_text, stem_of
from seqdist_cli.readers.tree_input import holds_sequences
from seqdist_cli.readers.trees.formats import read_tree
from seqdist_cli.workflows.inputs import Inputs, find_inputs
from seqdist_cli.workflows.trees.request import TreeRequest

_MISSING_HINT = "Give sequences, a distance matrix or a tree."
_ONLY_ALONE = (
    "A distance matrix or a tree must be the only input: run 'seqdist tree' once for each."
)


class GivenMatrix(NamedTuple):
    names: list[str]
    distances: Triangle


TreeInput: TypeAlias = Inputs | GivenMatrix | Node


def find_tree_input(request: TreeRequest, context: Context) -> Inputs | str:
    """The inputs if they must be sequences, and else the path of the one file. Nothing is read."""
    first, *others = request.arguments
    is_plain_file = isinstance(first, str) and not (request.inputs.strings or os.path.isdir(first))
    if is_plain_file and not others and request.inputs.input_format == "auto":
        return str(first)
    return find_inputs(request.arguments, request.inputs, context, _MISSING_HINT)


@contextmanager
def opened(found: Inputs | str, request: TreeRequest, context: Context) -> Iterator[TreeInput]:
    """A file is opened just once, since it may be a pipe. Sequences are read within the block."""
    if isinstance(found, Inputs):
        try:
            yield found
        except (NotSequences, TabularInputError) as error:
            is_named = len(found.paths) == 1 and found.options.input_format != "auto"
            drop = f"Drop {Option('input_format')}, which is for sequences."
            raise DataError(f"{error.fact} {drop if is_named else _ONLY_ALONE}") from error
        return
    with open_text(found, context) as file:
        has_sequences, text = holds_sequences(
            file, are_expected=bool(request.options_for_sequences)
        )
        if has_sequences:
            blocks = blocks_of(text, "auto", is_text=request.inputs.alphabet == "text")
            source = Source(text.label, stem_of(found), blocks, context)
            yield Inputs([[source]], [found], request.inputs)
            return
        refuse_options_for_sequences(request, text.label)
        loaded = _read_matrix_or_tree(TextLines.read(text), request)
    yield loaded


def refuse_options_for_sequences(request: TreeRequest, label: str) -> None:
    if given := request.options_for_sequences:
        raise DataError(
            f"{given[0]} is for sequences, and {label} holds none. "
            "Drop it, or give the sequences themselves."
        )
    if request.supports.bootstrap:
        raise DataError(
            f"{Option('bootstrap')} resamples the columns of an alignment, and {label} holds no "
            f"sequences. Give the alignment or genomes, or use {Option('support', 'quartets')}."
        )


def _read_matrix_or_tree(lines: TextLines, request: TreeRequest) -> GivenMatrix | Node:
    if not (root := read_tree(lines)):
        values = request.matrix
        return GivenMatrix(*read_matrix(lines, similarity=values.similarity, kind=values.values))
    no_distances = f"{lines.label} is a tree, and has no distances for"
    if request.needs_matrix:
        raise DataError(f"{no_distances} {Option('matrix')}.")
    if request.supports.support == "quartets":
        raise DataError(
            f"{no_distances} {Option('support', 'quartets')}. Give its sequences or its matrix."
        )
    return root
