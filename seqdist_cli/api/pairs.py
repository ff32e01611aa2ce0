"""What the functions on pairs share: their keywords, and the columns of their tables."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike

from seqdist_cli.api.arguments import one_of
from seqdist_cli.api.costs import CostOptions, CostScheme, scheme_options_of
from seqdist_cli.api.running import CommonOptions
from seqdist_cli.api.table import Table
from seqdist_cli.engine.arrays import Flags
from seqdist_cli.workflows.schemes import SchemeOptions

Strand: TypeAlias = Literal["forward", "reverse", "both"] | None
Value = TypeVar("Value")


class PairOptions(CommonOptions, CostOptions, total=False):
    """The keywords on costs, and those on inputs and resources."""


def common_part(options: PairOptions) -> CommonOptions:
    on_costs = CostOptions.__annotations__
    return cast(CommonOptions, {key: one for key, one in options.items() if key not in on_costs})


def scheme_of(costs: CostScheme, options: PairOptions) -> SchemeOptions:
    own = {key: one for key, one in options.items() if key in CostOptions.__annotations__}
    return scheme_options_of(costs, **cast(CostOptions, own))


def optional(
    check: Callable[..., Value], keyword: str, value: object, *bounds: Any
) -> Value | None:
    """Check a keyword that may be None."""
    return None if value is None else check(keyword, value, *bounds)


def checked_strand(strand: Strand) -> Strand:
    return one_of("strand", strand, (None, "forward", "reverse", "both"))


def boolean(keyword: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{keyword} must be True or False, and is {value!r}.")
    return bool(value)


def strand_signs(reverse: Flags) -> list[str]:
    return ["-" if is_reverse else "+" for is_reverse in reverse.tolist()]


def table_of(types: Mapping[str, DTypeLike], parts: Iterable[Mapping[str, Any]]) -> Table:
    """Join the parts of each column in `types`. A table without rows still has its columns."""
    columns = {name: [np.zeros(0, kind)] for name, kind in types.items()}
    for part in parts:
        for name, kind in types.items():
            columns[name].append(np.asarray(part[name], kind))
    return Table({name: np.concatenate(pieces) for name, pieces in columns.items()})
