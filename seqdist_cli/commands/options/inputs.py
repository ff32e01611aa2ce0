"""The options on what is read, and how."""

import click

from seqdist_cli.commands.options.common import Decorator, bundle, choice, flag, option, stacked
from seqdist_cli.commands.options.values import PATH
from seqdist_cli.engine.sequences.alphabet import Kind
from seqdist_cli.readers.sequences.dots import DOT_MEANINGS
from seqdist_cli.readers.sequences.formats import SEQUENCE_FORMATS
from seqdist_cli.wording import listed
from seqdist_cli.workflows.inputs import InputOptions

input_options = bundle(
    "inputs",
    InputOptions,
    flag("-s", "--strings", help="Take the arguments as sequences, not as files."),
    choice(
        "--alphabet",
        of=["auto", *map(str, Kind)],
        default="auto",
        metavar="KIND",
        help="Read the letters as dna, protein or text. By default (auto) the content decides.",
    ),
    choice(
        "--input-format",
        of=["auto", *SEQUENCE_FORMATS],
        default="auto",
        metavar="FORM",
        help=f"Read the files as {listed(SEQUENCE_FORMATS)}. By default (auto) the content "
        "decides; only lines, for one sequence a line, must be asked for.",
    ),
    option(
        "--aligned/--unaligned",
        default=None,
        help="Take the records as the rows of an alignment, or as unaligned sequences. By default "
        "the format and the content decide.",
    ),
    choice(
        "--dots",
        of=list(DOT_MEANINGS),
        metavar="MEANING",
        help="Read a dot in an alignment as a gap, or as the letter of the first row: gap or "
        "first. By default the format and the rows decide.",
    ),
    choice(
        "--name-by",
        of=["file", "folder"],
        default="file",
        metavar="WHAT",
        help="Where a whole file is one taxon, name it after the file (the default) or its folder.",
    ),
    heading="Input",
)

pair_arguments = stacked(
    click.argument("query", type=PATH),
    click.argument("target", type=PATH, required=False),
    flag(
        "--paired",
        help="Compare the first query with the first target, and so on, and no other pairs.",
    ),
)


def pair_of(query: str, target: str | None) -> list[str]:
    return [query] if target is None else [query, target]


def strand_option(text: str, *, reverse: bool = False) -> Decorator:
    strands = ["forward", "reverse", "both"] if reverse else ["forward", "both"]
    summary = f"Choose the strand of DNA: {listed(strands)}. {text}"
    return choice("--strand", of=strands, metavar="WHICH", help=summary)
