"""Edit distances: of one pair, and of each query to each target."""

from typing import Literal, Unpack

import numpy as np
from numpy.typing import NDArray

from seqdist_cli.api.arguments import (
    OneSequence,
    Sequences,
    boolean,
    one_of,
    one_sequence,
    several_sequences,
)
from seqdist_cli.api.costs import CostScheme, PairOptions, common_part, scheme_of
from seqdist_cli.api.running import running
from seqdist_cli.api.shortcut import direct_distance
from seqdist_cli.workflows.distance import DistanceRequest, DistanceWorkflow


def distance(
    a: OneSequence,
    b: OneSequence,
    *,
    costs: CostScheme = "unit",
    normalize: bool = False,
    strand: Literal["forward", "both"] = "forward",
    **options: Unpack[PairOptions],
) -> float:
    """Return the edit distance: the least total cost of the edits that turn `a` into `b`.

    With the default costs it is the Levenshtein distance. `costs` is a preset, a score matrix, a
    YAML file or a mapping, and `normalize` divides by the longer length. Strings are read as by
    `seqdist distance -s`: as DNA, where case does not count and U is T, or else as text.

    Costs are kept between calls, so a loop is fast. For many pairs, `cdist` is faster still.
    """
    normalize = boolean("normalize", normalize)
    if (
        strand == "forward"
        and (found := direct_distance(a, b, costs, normalize, options)) is not None
    ):
        return found
    with running(common_part(options)) as (context, inputs):
        request = DistanceRequest(
            [one_sequence("a", a, "seq1"), one_sequence("b", b, "seq2")],
            inputs,
            scheme_of(costs, options),
            normalize=normalize,
            strand=one_of("strand", strand, ("forward", "both")),
        )
        (result,) = DistanceWorkflow(request, context).run()
    return float(result.distances.as_floats()[0])


def cdist(
    queries: Sequences,
    targets: Sequences,
    *,
    costs: CostScheme = "unit",
    normalize: bool = False,
    strand: Literal["forward", "both"] | None = None,
    **options: Unpack[PairOptions],
) -> NDArray[np.float64]:
    """Return the edit distances as an array with a row for each query and a column for each target.

    Each side is a path, a mapping from names, or an iterable of sequences. With `strand="both"`,
    the nearer strand of a DNA target counts. The other keywords are those of `distance`.
    """
    with running(common_part(options)) as (context, inputs):
        request = DistanceRequest(
            [several_sequences("queries", queries), several_sequences("targets", targets)],
            inputs,
            scheme_of(costs, options),
            normalize=boolean("normalize", normalize),
            strand=one_of("strand", strand, (None, "forward", "both")),
        )
        # The pairs come by query and then by target, which is the order of the array.
        parts, rows = [], 0
        for result in DistanceWorkflow(request, context).run():
            parts.append(result.distances.as_floats())
            rows = result.batch.queries.first_number + len(result.batch.queries)
    return np.concatenate(parts).reshape(rows, -1)
