"""The options on where results go, and on what a run may use."""

import sys
from collections.abc import Collection
from dataclasses import dataclass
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
from seqdist_cli.commands.options.values import COUNT, PATH, SIZE
from seqdist_cli.engine.context import Context
from seqdist_cli.errors import ClosedPipe, missing_extra
from seqdist_cli.jobs.context import RunContext
from seqdist_cli.jobs.memory import usable_cores, usable_memory
from seqdist_cli.jobs.messages import Messages
from seqdist_cli.wording import listed
from seqdist_cli.writers.destinations import end_named_pipe

_HEADING = "Output and resources"


@dataclass(frozen=True)
class RunOptions:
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
        return RunContext(self.threads, bound, messages)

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
    """`--format`, `-o`, `-q` and `--debug`; for a command that computes, threads and memory too."""
    resources = [
        option(
            "-j",
            "--threads",
            type=COUNT,
            default=usable_cores,
            metavar="N",
            heading=_HEADING,
            help="Use N threads. The default is one for each core.",
        ),
        option(
            "--max-memory",
            type=SIZE,
            heading=_HEADING,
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
            heading=_HEADING,
            help=f"Write {listed(formats)}. The default is {default}.",
        ),
        option(
            "-o",
            "--output",
            type=PATH,
            metavar="FILE",
            heading=_HEADING,
            help="Write to FILE, whole or not at all, and compress it if its name ends in .gz, "
            ".bgz, .bz2, .xz or .zst. The default is standard output.",
        ),
        *(resources if computes else []),
        flag(
            "-q",
            "--quiet",
            heading=_HEADING,
            help="Show no notes and no progress bar. Warnings are still shown.",
        ),
        debug_option,
    )


def _check_plot(ctx: click.Context, _: click.Parameter, path: str | None) -> str | None:
    if path is None or ctx.resilient_parsing:
        return None
    if not path.lower().endswith((".svg", ".png", ".pdf")):
        raise click.BadParameter("the file's name must end in .svg, .png or .pdf.")
    if find_spec("matplotlib") is None:
        raise missing_extra("--plot", "matplotlib", "plot")
    return path


def plot_option(subject: str) -> Decorator:
    return option(
        "--plot",
        "plot_path",
        type=PATH,
        metavar="FILE",
        callback=_check_plot,
        help=f"Draw {subject} in an .svg, .png or .pdf file.",
    )
