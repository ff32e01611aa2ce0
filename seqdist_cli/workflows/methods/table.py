"""The table of distance methods.

A method is a module of this package, with the name that it has here and with a function
`prepare(inputs, options, context)`. It is imported only when it is used.
"""

from collections.abc import Collection
from importlib import import_module
from typing import NamedTuple

from seqdist_cli.engine.context import Context
from seqdist_cli.errors import refuse_together
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods.common import MethodOptions, PlannedMatrix


class Method(NamedTuple):
    """`accepts` lists what the method takes of `MethodOptions.given`; the rest is refused.

    With None it takes them all.
    """

    summary: str
    accepts: Collection[str] | None


_ORIENTING = (Option("orient"), Option("orient", False))
_MODELS = (Option("model"), Option("gamma"))

METHODS = {
    "edit": Method(
        "the weighted edit distance",
        ("A cost option", Option("normalize"), Option("strand"), *_ORIENTING),
    ),
    "composition": Method(
        "alignment-free, from k-mers",
        (Option("words"), Option("max_distance"), Option("per", "file"), Option("strand")),
    ),
    "acs": Method("the average common substring", (Option("per", "file"), Option("strand"))),
    "score": Method("for genes and proteins", _ORIENTING),
    "pairwise": Method("substitutions in each pair's alignment", (*_MODELS, *_ORIENTING)),
    "columns": Method(
        "in an aligned input", (*_MODELS, Option("missing"), Option("orient", False))
    ),
    "core": Method(
        "in whole genomes",
        (*_MODELS, Option("missing"), Option("reference"), Option("core"), Option("per", "file")),
    ),
    "auto": Method("the one that suits the input", None),
}


def plan_matrix(
    method: str,
    inputs: Inputs,
    options: MethodOptions,
    context: Context,
    flag: str = Option("method"),
) -> PlannedMatrix:
    """`flag` is the option by which the command names methods."""
    if (accepts := METHODS[method].accepts) is not None:
        refuse_together(
            f"{flag} {method}", {one: True for one in options.given if one not in accepts}
        )
    if method == "columns":
        refuse_together(
            f"{flag} columns", {Option("aligned", False): inputs.options.aligned is False}
        )
    planned: PlannedMatrix = import_module(f"{__package__}.{method}").prepare(
        inputs, options, context
    )
    # What `auto` chose has its own name already.
    chosen = planned.provenance.method if method == "auto" else method
    return planned.with_provenance(method=chosen, complete=options.missing == "complete")
