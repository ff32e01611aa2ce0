"""The distances of all pairs, as `seqdist matrix` gives them."""

import os
from collections.abc import Sequence
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import DTypeLike, NDArray

from seqdist_cli.api.arguments import (
    Path,
    Sequences,
    number,
    one_of,
    several_sequences,
    whole_number,
)
from seqdist_cli.api.costs import CostOptions, CostScheme, scheme_options_of
from seqdist_cli.api.running import CommonOptions, running
from seqdist_cli.engine.composition.words import INFINITE
from seqdist_cli.engine.evolution.models import GREATEST_SHAPE, LEAST_SHAPE, MODELS
from seqdist_cli.jobs.runner import JobOptions
from seqdist_cli.workflows.matrix import MatrixRequest, MatrixWorkflow
from seqdist_cli.workflows.methods.common import MethodOptions
from seqdist_cli.workflows.methods.table import METHODS
from seqdist_cli.workflows.samples import WordOptions


class MethodKeywords(CommonOptions, CostOptions, total=False):
    """The keywords of the distance methods. Each does what the option of its name does."""

    costs: CostScheme
    normalize: bool
    strand: Literal["forward", "both"] | None
    gamma: float | None
    missing: Literal["pairwise", "complete"] | None
    orient: bool | None
    reference: Path | None
    core: float | None
    mask: Path | None
    mask_clusters: bool
    words: Literal["fixed", "maximal", "all"] | None
    k: float | None
    per: Literal["file", "record"] | None
    checkpoint: Path | None
    scheduler: str | None


class DistanceMatrix:
    """A symmetric matrix of the taxa `ids`. `numpy.asarray` gives its square.

    A count or an identity that could not be measured is NaN.
    """

    def __init__(self, ids: Sequence[str], square: NDArray[np.float64]) -> None:
        self.ids, self._square = tuple(ids), square
        square.flags.writeable = False

    def condensed_form(self) -> NDArray[np.float64]:
        """The values above the diagonal, row by row, as SciPy's clustering takes them."""
        return self._square[np.triu_indices(len(self), 1)]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self._square, dtype, copy=True if copy is None else copy)

    def __getitem__(self, pair: tuple[str | int, str | int]) -> float:
        """The distance of two taxa, given by name or by number."""
        if missing := [one for one in pair if isinstance(one, str) and one not in self.ids]:
            raise KeyError(missing[0])
        row, column = (self.ids.index(one) if isinstance(one, str) else one for one in pair)
        return float(self._square[row, column])

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"DistanceMatrix of {len(self):,} taxa\n{self._square}"


def distance_matrix(
    sequences: Sequences,
    *,
    method: str = "edit",
    model: str | None = None,
    **options: Unpack[MethodKeywords],
) -> DistanceMatrix:
    """Compute the distances of all pairs of some sequences, rows of an alignment, or genomes.

    `method` is one of those of `seqdist matrix`. A `model`, which the edit distance does not have,
    turns that default into "auto".
    """
    one_of("method", method, METHODS)
    method_options, job, common = split_keywords(model, options)
    with running(common, sequences) as (context, inputs):
        arguments = [several_sequences("sequences", sequences)]
        chosen = None if method == "edit" else method
        request = MatrixRequest(arguments, inputs, chosen, method_options, job)
        matrix = MatrixWorkflow(request, context).run().matrix
        size = len(matrix.names)
        context.require_memory(8 * size**2, f"a square of {size:,} taxa", "Use fewer taxa")
        square = np.empty((size, size))
        for taxon in range(size):
            square[taxon] = matrix.row(taxon).as_floats()
    return DistanceMatrix(matrix.names, square)


def split_keywords(
    model: str | None, options: MethodKeywords
) -> tuple[MethodOptions, JobOptions, CommonOptions]:
    """Check the keywords of a method, and sort them by what they are for."""
    rest: Any = {key: value for key, value in options.items() if value is not None}

    def chosen(keyword: str, *choices: object) -> Any:
        return one_of(keyword, rest.pop(keyword, None), (None, *choices))

    def within(keyword: str, least: float, most: float) -> Any:
        return number(keyword, rest.pop(keyword), least, most) if keyword in rest else None

    def text(keyword: str) -> str | None:
        if not isinstance(value := rest.pop(keyword, None), str | os.PathLike | None):
            raise TypeError(f"{keyword} must be a string or a path, and is {value!r}.")
        return None if value is None else str(os.fspath(value))

    costs = {key: rest.pop(key) for key in CostOptions.__annotations__ if key in rest}
    k = rest.pop("k", None)
    lengths = None if k is None else (INFINITE if k == np.inf else whole_number("k", k, 3),)
    gamma = within("gamma", LEAST_SHAPE, GREATEST_SHAPE)
    method_options = MethodOptions(
        scheme_options_of(rest.pop("costs", None), **costs),
        WordOptions(
            chosen("words", "fixed", "maximal", "all"), lengths, chosen("per", "file", "record")
        ),
        normalize=bool(chosen("normalize", False, True)),
        strand=chosen("strand", "forward", "both"),
        model=one_of("model", model, (None, *MODELS)),
        gamma=None if gamma is None else float(gamma),
        missing=chosen("missing", "pairwise", "complete"),
        orient=chosen("orient", False, True),
        reference=text("reference"),
        core=within("core", 1e-6, 1),
        mask=text("mask"),
        mask_clusters=bool(chosen("mask_clusters", False, True)),
    )
    return method_options, JobOptions(text("checkpoint"), text("scheduler")), rest
