"""The options on costs."""

from typing import TYPE_CHECKING

import click

from seqdist_cli.commands.options.common import bundle, choice, option, stacked
from seqdist_cli.commands.options.values import COST, REWARD
from seqdist_cli.readers.schemes.documents import PRESETS
from seqdist_cli.wording import listed
from seqdist_cli.workflows.schemes import SchemeOptions

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

_HEADING = "Costs"


def complete_scheme(_: click.Context, __: click.Parameter, start: str) -> list["CompletionItem"]:
    """Shells take either words or files, so presets come first and files once none fits."""
    from click.shell_completion import CompletionItem

    presets = [CompletionItem(name) for name in PRESETS if name.startswith(start)]
    return presets or [CompletionItem(start, type="file")]


override_options = stacked(
    option(
        "--substitution",
        type=COST,
        heading=_HEADING,
        help="Set the cost of each mismatch that the scheme does not list.",
    ),
    option("--indel", type=COST, heading=_HEADING, help="Set the cost of each letter in a gap."),
    option(
        "--gap-open",
        type=COST,
        heading=_HEADING,
        help="Set the further cost of each gap as a whole (an affine gap penalty).",
    ),
)
scheme_options = bundle(
    "scheme_options",
    SchemeOptions,
    option(
        "-c",
        "--costs",
        metavar="NAME|FILE",
        shell_complete=complete_scheme,
        heading=_HEADING,
        help=f"Use a preset ({listed(PRESETS)}) or a YAML file. The default is unit, in which "
        "each edit costs 1.",
    ),
    override_options,
    choice(
        "--ambiguous",
        of=["letter", "match"],
        default="letter",
        metavar="RULE",
        heading=_HEADING,
        help="With match, IUPAC codes such as N and R match their bases. By default (letter) "
        "each matches only itself.",
    ),
)
reward_option = option(
    "--reward",
    type=REWARD,
    metavar="R",
    help="Score two intervals as R times their mean length, less their distance. The default is "
    "a third of the cost of a typical edit.",
)
