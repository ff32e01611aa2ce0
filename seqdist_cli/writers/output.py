"""The outputs of a run: text for standard output or for files, and plots."""

import io
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import nullcontext, suppress
from functools import cached_property
from typing import TYPE_CHECKING, Self

from seqdist_cli.engine.context import Context
from seqdist_cli.errors import ClosedPipe, DataError
from seqdist_cli.jobs.files import Draft, replace_together, signals_held
from seqdist_cli.option_names import Option
from seqdist_cli.writers.destinations import Destination, File, StandardOutput, Stream, is_stream

if TYPE_CHECKING:
    from rich.console import Console

    from seqdist_cli.writers.plotting.plot import Plot


class Output:
    """Text on its way to one file or to standard output."""

    def __init__(self, destination: Destination, outputs: "Outputs") -> None:
        self._destination, self._outputs, self.context = destination, outputs, outputs.context
        self.is_terminal = destination.is_terminal

    def write(self, text: str) -> None:
        self.write_bytes(text.encode(errors="backslashreplace"))

    def write_bytes(self, data: bytes) -> None:
        with self.context.without_progress() if self.is_terminal else nullcontext():
            self._destination.write(data)
        # A closed pipe ends the run once no other output needs it, and never hides a failure.
        if self._destination.is_finished and self._outputs.are_finished and not sys.exception():
            raise ClosedPipe

    def close(self) -> None:
        """Say that a side file is complete, so that a closed pipe need not wait for it."""
        self._destination.close()

    def write_lines(self, lines: Iterable[str]) -> None:
        self.write("\n".join([*lines, ""]))

    @cached_property
    def console(self) -> "Console":
        """Names are data: nothing in them may act as markup. Only a terminal gets colour."""
        from rich.console import Console

        return Console(
            file=io.StringIO(),
            force_terminal=self.is_terminal,
            color_system="auto" if self.is_terminal and not os.environ.get("NO_COLOR") else None,
            width=None if self.is_terminal else int(os.environ.get("COLUMNS") or 80),
            markup=False,
            emoji=False,
            highlight=False,
        )

    @cached_property
    def width(self) -> int:
        return self.console.width

    def show(self, *renderables: object, wrap: bool = True) -> None:
        """Write tables and coloured text, as Rich renders them."""
        with self.console.capture() as capture:
            for renderable in renderables:
                self.console.print(renderable, soft_wrap=not wrap)
        self.write_lines(line.rstrip(" ") for line in capture.get().splitlines())


class Outputs:
    """The files that one run writes. None may be one of its `inputs`, or be named twice.

    They replace the earlier files together when the block ends, and only if it ends well or by a
    closed pipe. Pipes are closed after that, so their readers find the files in place.
    """

    def __init__(self, inputs: Sequence[str], context: Context) -> None:
        self._inputs, self.context = inputs, context
        self._destinations: list[Destination] = []
        self._drafts: dict[str, Draft] = {}
        self._plots: dict[str, Plot] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind in (None, ClosedPipe):
                self._commit()
        finally:
            with signals_held():
                for destination in self._destinations:
                    destination.release()

    @property
    def are_finished(self) -> bool:
        return all(destination.is_finished for destination in self._destinations)

    def protect(self, inputs: Sequence[str]) -> None:
        """Refuse to overwrite these inputs too, which came to light only during the run."""
        self._inputs = [*self._inputs, *inputs]
        for draft in self._drafts.values():
            _refuse_to_overwrite(draft.path, inputs)

    def open(self, path: str | None) -> Output:
        """Without a path, standard output. A suffix such as .gz compresses the text."""
        return Output(self._add(path), self)

    def open_if_named(self, path: str | None) -> Output | None:
        return self.open(path) if path else None

    def open_plot(self, path: str | None) -> "Plot | None":
        if path is None:
            return None
        from seqdist_cli.writers.plotting.plot import Plot

        self._plots[path] = Plot(self._add(path), self.context)
        return self._plots[path]

    def _add(self, path: str | None) -> Destination:
        if path in (None, "-", "/dev/stdout") and sys.__stdout__ is None:
            raise DataError(
                f"cannot write standard output: it is closed. Name a file with {Option('output')}."
            )
        if path is None or path == "-":
            self._destinations.append(StandardOutput())
        elif os.path.isdir(path) or not os.path.basename(path):
            raise DataError(f"cannot write {path or repr(path)}: it is a folder. Name a file.")
        else:
            self._destinations.append(Stream(path) if is_stream(path) else File(self._draft(path)))
        return self._destinations[-1]

    def _draft(self, path: str) -> Draft:
        _refuse_to_overwrite(path, self._inputs)
        real_path = os.path.realpath(path)
        if real_path in self._drafts or any(one.leads_to(path) for one in self._destinations):
            raise DataError(f"{path} is named for two outputs. Give each its own file.")
        self._drafts[real_path] = Draft(path)
        return self._drafts[real_path]

    def _commit(self) -> None:
        for path, plot in self._plots.items():
            if not plot.is_drawn:
                raise DataError(
                    f"there is no pair to draw in {path}. Give a target, or raise "
                    f"{Option('max_distance')}."
                )
        for destination in self._destinations:
            destination.finish()
        replace_together(list(self._drafts.values()))


def is_terminal(path: str | None) -> bool:
    """Whether the `Output` for this path will be one."""
    return path in (None, "-") and sys.stdout.isatty()


def _refuse_to_overwrite(path: str, inputs: Iterable[str]) -> None:
    for source in inputs:
        is_same = False
        with suppress(OSError, ValueError):
            status = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source)
            is_same = os.path.samestat(status, os.stat(path))
        if is_same:
            raise DataError(f"{path} is also an input. Write the result to another file.")
