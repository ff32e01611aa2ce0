"""From the keywords on costs and scores to a workflow's `SchemeOptions`."""

import os
from collections.abc import Mapping
from typing import Any, Literal, TypeAlias, TypedDict, Unpack, cast

from seqdist_cli.api.arguments import Path, number, one_of
from seqdist_cli.api.running import CommonOptions
from seqdist_cli.engine.costs.scheme import MILLION
from seqdist_cli.readers.numbers import GREATEST_COST
from seqdist_cli.wording import listed
from seqdist_cli.workflows.schemes import SchemeOptions

CostScheme: TypeAlias = Path | Mapping[str, Any] | None


class CostOptions(TypedDict, total=False):
    """The keywords that change a scheme's costs, or give textbook scores in their place."""

    substitution: float | None
    indel: float | None
    gap_open: float | None
    ambiguous: Literal["letter", "match"]
    match: float | None
    mismatch: float | None
    gap: float | None


class PairOptions(CommonOptions, CostOptions, total=False):
    """The keywords on costs, and those on inputs and resources."""


def common_part(options: PairOptions) -> CommonOptions:
    on_costs = CostOptions.__annotations__
    return cast(CommonOptions, {key: one for key, one in options.items() if key not in on_costs})


def scheme_of(costs: CostScheme, options: PairOptions) -> SchemeOptions:
    own = {key: one for key, one in options.items() if key in CostOptions.__annotations__}
    return scheme_options_of(costs, **cast(CostOptions, own))


def scheme_options_of(costs: CostScheme, **options: Unpack[CostOptions]) -> SchemeOptions:
    """`costs` is a preset, a matrix's name, a YAML file's path, or such a file's content."""
    known = CostOptions.__annotations__
    if unknown := options.keys() - known.keys():
        raise TypeError(f"unexpected keyword {min(unknown)!r}. Those on costs are {listed(known)}.")
    ambiguous = one_of("ambiguous", options.pop("ambiguous", "letter"), ["letter", "match"])
    numbers = {key: _millionths(key, value) for key, value in options.items() if value is not None}
    if isinstance(costs, Mapping):
        return SchemeOptions(_copied(costs), ambiguous=ambiguous, **numbers)
    if not isinstance(costs, str | os.PathLike | None):
        kind = type(costs).__name__
        raise TypeError(f"costs must be a preset's name, a path or a mapping, and is {kind}.")
    name = None if costs is None else os.fspath(costs)
    return SchemeOptions(name, ambiguous=ambiguous, **numbers)


def _millionths(keyword: str, value: object) -> int:
    least = -GREATEST_COST if keyword in ("mismatch", "gap") else 0
    scaled = number(keyword, value, least, GREATEST_COST) * MILLION
    if scaled.denominator != 1:
        raise ValueError(f"{keyword} may have six decimal places, and is {value}. Round it.")
    return int(scaled)


def _copied(mapping: Mapping[str, Any]) -> dict[str, Any]:
    """Options may serve as a cache's key, which later changes to the mapping must not reach."""
    return {
        key: _copied(value) if isinstance(value, Mapping) else value
        for key, value in mapping.items()
    }
