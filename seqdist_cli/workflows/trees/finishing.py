"""The last steps of a tree: its full names, and its root."""

from dataclasses import replace
from typing import NamedTuple

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.phylogeny.trees import (
    renamed,
    require_taxa,
    root_at_midpoint,
    root_at_outgroup,
    zero_noise,
)
from seqdist_cli.readers.trees.names_map import read_names_map
from seqdist_cli.workflows.trees.request import FinishOptions, TreeResult


class Finish(NamedTuple):
    """The names that a map changes, the outgroup under its new names, and the other way to root."""

    full_names: dict[str, str]
    outgroup: list[str]
    midpoint: bool


def plan_finish(names: list[str], options: FinishOptions, context: Context) -> Finish:
    """Read the names map, and refuse an outgroup that these taxa lack."""
    path = options.names_map
    full_names = read_names_map(path, set(names), context) if path else {}
    short_names = set(names) - set(full_names.values())
    outgroup = [full_names.get(one, one) if one in short_names else one for one in options.outgroup]
    require_taxa(outgroup, [full_names.get(name, name) for name in names])
    return Finish(full_names, outgroup, options.midpoint)


def finished(result: TreeResult, finish: Finish) -> TreeResult:
    root, matrix = result.root, result.reported
    if finish.full_names:
        root = renamed(root, finish.full_names)
        if matrix:
            matrix = replace(
                matrix, names=[finish.full_names.get(one, one) for one in matrix.names]
            )
    if finish.outgroup:
        root = root_at_outgroup(root, finish.outgroup)
    elif finish.midpoint:
        root = root_at_midpoint(root)
    return replace(result, root=zero_noise(root), reported=matrix)
