"""The `seqdist` command: its subcommands, loaded on demand, and the one error handler."""

import errno
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import TYPE_CHECKING

import click

from seqdist_cli.errors import ClosedPipe, DataError
from seqdist_cli.escaping import printable
from seqdist_cli.jobs.files import SIGNAL_GUARD
from seqdist_cli.jobs.streams import guard_standard_streams
from seqdist_cli.version import __version__

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

# The summaries stand here so that `seqdist --help` need not import NumPy and Biopython.
COMMANDS = {
    "distance": "Compute edit distances, weighted or Levenshtein's.",
    "align": "Align pairs: global, semi-global, overlap or local.",
    "msa": "Make a multiple alignment of genes, proteins or genomes.",
    "find-pattern": "Find where a primer or motif nearly occurs.",
    "local-matches": "Find the regions that two sequences share.",
    "composition": "Compare whole genomes by their k-mers, without aligning.",
    "ani": "Align whole genomes for their identity (ANI) and SNPs.",
    "matrix": "Write the distances of all pairs as a PHYLIP matrix.",
    "tree": "Build a phylogenetic tree from sequences or a matrix.",
    "serve": "Open a page in the browser that builds trees.",
    "costs": "List the cost schemes, or show and check one.",
    "completion": "Print the completion script for bash, zsh or fish.",
}


@contextmanager
def _allowing_closed_pipe() -> Iterator[None]:
    """Click would take a closed pipe under --help or --version for a failure."""
    try:
        yield
    except BrokenPipeError as error:
        raise ClosedPipe from error


class LazyGroup(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["arguments"] = list(args)  # A report shows them.
        with _allowing_closed_pipe():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        with _allowing_closed_pipe():
            return super().invoke(ctx)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        name = cmd_name.replace("-", "_")
        command: click.Command = getattr(import_module(f"seqdist_cli.commands.{name}"), name)
        return command

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list["CompletionItem"]:
        from click.shell_completion import CompletionItem

        names = (name for name in COMMANDS if name.startswith(incomplete))
        commands = [CompletionItem(name, help=COMMANDS[name]) for name in names]
        return commands + click.Command.shell_complete(self, ctx, incomplete)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


def _print_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        from seqdist_cli.engine import kernels

        click.echo(f"seqdist {__version__} ({kernels.instruction_set})")
        ctx.exit()


@click.group(
    cls=LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    epilog="""\b
Examples:
  seqdist tree examples/16s.fasta --midpoint
  seqdist matrix examples/globins.fasta --method auto
  seqdist distance -s ATGAACG TCAAT -c blum --table""",
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the version and the instruction set in use.",
)
@click.option("--debug", is_flag=True, expose_value=False, help="Show tracebacks.")
def seqdist() -> None:
    """Build phylogenetic trees, and compare and align DNA, protein or any other sequences.

    'seqdist COMMAND --help' explains each command.
    """


@contextmanager
def _holding_signals() -> Iterator[None]:
    """Put off the signals that end a run. A mask would not do, since any thread may get them."""
    if threading.current_thread() is not threading.main_thread():
        yield  # Handlers interrupt only the main thread.
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
        if callable(signal.getsignal(number))
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit code."""
    earlier_guard = SIGNAL_GUARD.set(_holding_signals)
    try:
        code = seqdist.main(arguments, "seqdist", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        return 130
    except ClosedPipe:
        return 0
    except Exception as error:
        if "--debug" in arguments:
            sys.excepthook(type(error), error, error.__traceback__)
        else:
            print(f"Error: {printable(_explain(error))}", file=sys.stderr)
        return 1
    except SystemExit as stop:
        return int(stop.code or 0)
    finally:
        SIGNAL_GUARD.reset(earlier_guard)
    return int(code or 0)


def _explain(error: Exception) -> str:
    if isinstance(error, DataError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory. Split the input, use fewer --threads, or allow more memory."
    if isinstance(error, OSError) and error.errno == errno.EBADF and sys.__stdout__ is None:
        return "cannot write standard output: it is closed."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return f"a fault in seqdist ({error!r}). Please report it, with the output of --debug."


def main() -> None:
    # Libraries would start thread pools of their own, which cost time and ignore --threads.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and records make many objects and few cycles; frequent collection would slow both.
    gc.set_threshold(200_000)
    # A batch system's time limit and a hang-up unwind like Ctrl-C, so that no draft is left behind.
    signal.signal(signal.SIGTERM, _stop)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
        signal.signal(signal.SIGHUP, _stop)
    guard_standard_streams()
    code = run(sys.argv[1:])
    # After a signal, what is left in the buffer must not wait for a reader that has stalled.
    for stream in (sys.stdout, sys.stderr) if code < 128 else ():
        with suppress(OSError):
            stream.flush()
    # An ordinary exit would wait for threads that are still inside a kernel.
    os._exit(code)


def _stop(number: int, _: object) -> None:
    # A hang-up comes twice, from the terminal and from the shell.
    signal.signal(signal.SIGHUP, lambda *_: None)
    sys.exit(128 + number)
