"""`--report`, and the command line that it shows."""

import os
import shlex

import click

from seqdist_cli.commands.options.common import Decorator, option
from seqdist_cli.commands.options.values import FILE


def report_option(subject: str) -> Decorator:
    return option(
        "--report",
        "report_path",
        type=FILE,
        callback=_check_report,
        help=f"Show {subject} in an .html file.",
    )


def _check_report(ctx: click.Context, _: click.Parameter, path: str | None) -> str | None:
    """A forgotten name would make the next argument, perhaps an input, the file to replace."""
    if path is None or ctx.resilient_parsing or path.lower().endswith((".html", ".htm")):
        return path
    raise click.BadParameter("the file's name must end in .html.")


def command_line() -> str:
    """The running command, to be pasted into a shell."""
    return " ".join(map(_quoted, ["seqdist", *click.get_current_context().meta["arguments"]]))


def _quoted(word: str) -> str:
    if word.isprintable():
        return shlex.quote(word)
    spelt = (
        chr(byte) if 32 <= byte < 127 and byte not in b"'\\" else f"\\{byte:03o}"
        for byte in os.fsencode(word)
    )
    return f"$'{''.join(spelt)}'"
