"""The options on where results go, and on what a run may use."""

import os
import sys
from collections.abc import Collection
from contextlib import chdir, nullcontext
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec

import click

from seqdist_cli.commands.options.common import (
    Decorator,
    bundle,
    choice,
    debug_option,
    flag,
    option,
)
from seqdist_cli.commands.options.values import COUNT, FILE, SIZE
from seqdist_cli.engine.context import Context
from seqdist_cli.errors import ClosedPipe, missing_extra
from seqdist_cli.jobs.context import RunContext
from seqdist_cli.jobs.memory import usable_cores, usable_memory
from seqdist_cli.jobs.messages import Messages
from seqdist_cli.wording import listed
from seqdist_cli.writers.destinations import end_named_pipe
from seqdist_cli.writers.suffixes import warn_if_misnamed


@dataclass(frozen=True)
class RunOptions:
    """`formats` are all that the command offers, and a file gets `default_form` unless told."""

    formats: Collection[str]
    default_form: str
    form: str | None
    output: str | None
    quiet: bool
    threads: int = 1
    max_memory: int | None = None

    def start(self) -> Context:
        """The context of this run. Its progress bar goes when the command ends."""
        messages = Messages(quiet=self.quiet)
        click.get_current_context().call_on_close(messages.close)
        click.get_current_context().call_on_close(self._end_pipe_after_failure)
        bound = usable_memory() if self.max_memory is None else self.max_memory
        context = RunContext(self.threads, bound, messages)
        self._warn_of_misnamed_files(context)
        return context

    def _warn_of_misnamed_files(self, context: Context) -> None:
        """The suffix of `-o` does not choose the format, though users may expect it to."""
        ctx = click.get_current_context()
        flags = {flag for parameter in ctx.command.params for flag in parameter.opts}
        if self.output:
            form = self.form or self.default_form
            warn_if_misnamed(self.output, form, context, self.formats, flags)
        if path := ctx.params.get("tree_path"):
            warn_if_misnamed(path, "newick", context, (), flags)
        if path := ctx.params.get("matrix_path"):
            from seqdist_cli.writers.matrices import format_by_suffix

            warn_if_misnamed(path, format_by_suffix(path), context, (), flags)

    def _end_pipe_after_failure(self) -> None:
        """Bad input may end a run before its outputs are opened."""
        if self.output and not isinstance(sys.exception(), ClosedPipe | None):
            end_named_pipe(self.output)


def run_options(
    formats: Collection[str],
    default: str = "pretty on a terminal, and else tsv",
    *,
    computes: bool = True,
) -> Decorator:
    """`--format`, `-o`, `-q` and `--debug`; for a command that computes, threads and memory too.

    `default` is worded for the help, and its last word is the format that a file gets.
    """
    resources = [
        option(
            "-j",
            "--threads",
            type=COUNT,
            default=usable_cores,
            metavar="N",
            help="Use N threads. The default is one for each core.",
        ),
        option(
            "--max-memory",
            type=SIZE,
            help="Refuse work that needs more memory, such as 4G. The default is all there is.",
        ),
    ]
    return bundle(
        "run",
        RunOptions,
        choice(
            "--format",
            "form",
            of=formats,
            metavar="FORM",
            help=f"Write {listed(formats)}. The default is {default}.",
        ),
        option(
            "-o",
            "--output",
            type=FILE,
            help="Write to FILE, whole or not at all, and compress it if its name ends in .gz, "
            ".bgz, .bz2, .xz or .zst. The default is standard output.",
        ),
        *(resources if computes else []),
        flag(
            "-q",
            "--quiet",
            help="Show no notes and no progress bar. Warnings are still shown.",
        ),
        debug_option,
        heading="Output and resources",
        formats=formats,
        default_form=default.split()[-1],
    )


def _load_matplotlib() -> None:
    """Import Matplotlib without the user's settings, which would change a plot or stop it.

    They are read only at the first import, from the environment and from a file in the current
    folder. Call this before any thread starts, since it may leave that folder for a moment.
    """
    if find_spec("matplotlib") is None:
        raise missing_extra("--plot", "matplotlib", "plot")
    os.environ.pop("MPLBACKEND", None)
    os.environ["MATPLOTLIBRC"] = os.devnull
    with chdir(os.path.dirname(__file__)) if os.path.exists("matplotlibrc") else nullcontext():
        import_module("matplotlib")


def _check_plot(ctx: click.Context, _: click.Parameter, path: str | None) -> str | None:
    if path is None or ctx.resilient_parsing:
        return None
    if not path.lower().endswith((".svg", ".png", ".pdf")):
        raise click.BadParameter("the file's name must end in .svg, .png or .pdf.")
    _load_matplotlib()
    return path


def plot_option(subject: str) -> Decorator:
    return option(
        "--plot",
        "plot_path",
        type=FILE,
        callback=_check_plot,
        help=f"Draw {subject} in an .svg, .png or .pdf file.",
    )
