"""One call of a public function: its threads and memory, and where its messages go."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, TypedDict

from seqdist_cli.api.arguments import one_of, whole_number
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.alphabet import Kind
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment
from seqdist_cli.errors import InputError
from seqdist_cli.jobs.context import RunContext
from seqdist_cli.jobs.memory import usable_cores, usable_memory
from seqdist_cli.jobs.messages import Messages
from seqdist_cli.option_names import as_keywords
from seqdist_cli.readers.sequences.formats import SEQUENCE_FORMATS
from seqdist_cli.workflows.inputs import InputOptions

_CHOICES: dict[str, tuple[object, ...]] = {
    "alphabet": ("auto", *map(str, Kind)),
    "input_format": ("auto", *SEQUENCE_FORMATS),
    "aligned": (None, True, False),
    "dots": (None, "gap", "first"),
    "name_by": ("file", "folder"),
}


class DataWarning(UserWarning):
    """The result is probably wrong, for a cause that lies in the input."""


class CommonOptions(TypedDict, total=False):
    """The keywords that every function with a workflow takes. `max_memory` is in bytes."""

    threads: int | None
    max_memory: int | None
    alphabet: Literal["auto", "dna", "protein", "text"]
    input_format: str
    aligned: bool | None
    dots: Literal["gap", "first"] | None
    name_by: Literal["file", "folder"]


class _Logged(Messages):
    """Notes go to the logger at once. Warnings wait for the thread of the caller."""

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes[text] = None
            logging.getLogger("seqdist").info("%s", as_keywords(text))

    def warn(self, text: str) -> None:
        self.warnings[text] = None


@contextmanager
def running(options: CommonOptions, data: object = None) -> Iterator[tuple[Context, InputOptions]]:
    """Use it in the public function itself, so that a warning points to the line that called it.

    If the `data` are a multiple alignment, they count as aligned even where they have no gap.
    """
    if unknown := options.keys() - CommonOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    chosen = {
        key: one_of(key, value, _CHOICES[key]) for key, value in options.items() if key in _CHOICES
    }
    if isinstance(data, MultipleAlignment):
        chosen.setdefault("aligned", True)
    threads, bound = options.get("threads"), options.get("max_memory")
    context = RunContext(
        usable_cores() if threads is None else whole_number("threads", threads),
        usable_memory() if bound is None else whole_number("max_memory", bound),
        messages := _Logged(quiet=True),
    )
    try:
        yield context, InputOptions(**chosen)  # type: ignore[arg-type]
    except InputError as error:
        error.message = as_keywords(error.message)
        error.args = (error.message,)
        raise
    for text in messages.warnings:
        warnings.warn(as_keywords(text), DataWarning, stacklevel=4)
