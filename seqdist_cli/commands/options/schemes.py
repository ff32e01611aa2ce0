"""The options on costs."""

from typing import TYPE_CHECKING

import click

from seqdist_cli.commands.options.common import bundle, choice, option, stacked
from seqdist_cli.commands.options.values import COST, REWARD, SIGNED_COST
from seqdist_cli.readers.schemes.builtin import PRESETS
from seqdist_cli.wording import listed
from seqdist_cli.workflows.schemes import SchemeOptions

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem


def complete_scheme(_: click.Context, __: click.Parameter, start: str) -> list["CompletionItem"]:
    """Shells take either words or files, so presets come first and files once none fits."""
    from click.shell_completion import CompletionItem

    presets = [CompletionItem(name) for name in PRESETS if name.startswith(start)]
    return presets or [CompletionItem(start, type="file")]


_overrides = (
    option(
        "--substitution",
        type=COST,
        help="Set the cost of each mismatch that the scheme does not list.",
    ),
    option("--indel", type=COST, help="Set the cost of each letter in a gap."),
    option(
        "--gap-open",
        type=COST,
        help="Set the further cost of each gap as a whole (an affine gap penalty).",
    ),
)
override_options = stacked(*_overrides, heading="Costs")
_cost_options = stacked(
    option(
        "-c",
        "--costs",
        metavar="NAME|FILE",
        shell_complete=complete_scheme,
        help=f"Use a preset ({listed(PRESETS)}), a score matrix such as blosum50 or pam250, or a "
        "YAML file. The default is unit, in which each edit costs 1; msa has its own scores.",
    ),
    *_overrides,
    choice(
        "--ambiguous",
        of=["letter", "match"],
        default="letter",
        metavar="RULE",
        help="With match, IUPAC codes such as N and R match their bases. By default (letter) "
        "each matches only itself.",
    ),
    heading="Costs",
)
scheme_options = bundle("scheme", SchemeOptions, _cost_options)
_score_options = stacked(
    option(
        "--match",
        type=COST,
        metavar="SCORE",
        help="Use scores in place of costs, and add this for two equal letters. The default is 1.",
    ),
    option(
        "--mismatch",
        type=SIGNED_COST,
        help="Take this off for two different letters, whatever its sign. The default is -1.",
    ),
    option(
        "--gap",
        type=SIGNED_COST,
        help="Take this off for each letter in a gap, whatever its sign. The default is -1. It "
        "also suits a score matrix. Opening a gap is then free, unless --gap-open is given.",
    ),
    heading="Textbook scores",
)
scheme_options_with_scores = bundle("scheme", SchemeOptions, _cost_options, _score_options)
reward_option = option(
    "--reward",
    type=REWARD,
    metavar="R",
    help="Score two intervals as R times their mean length, less their distance. The default is "
    "a third of the cost of a typical edit.",
)
