"""What the methods that count substitutions share: the choice of a model, and unknown pairs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from seqdist_cli.engine.arrays import Codes, Floats, Numbers
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scale import Scale
from seqdist_cli.engine.costs.scheme import MILLION
from seqdist_cli.engine.evolution.models import (
    DEFAULT_MODELS,
    MODELS,
    Model,
    Unit,
    base_frequencies,
)
from seqdist_cli.engine.evolution.unknown import KnownPairs, fill_unknown, has_unknown
from seqdist_cli.engine.phylogeny.matrix import Triangle
from seqdist_cli.engine.sequences.alphabet import Kind
from seqdist_cli.errors import DataError, UsageError
from seqdist_cli.jobs.runner import run_plan
from seqdist_cli.jobs.tiles import Plan
from seqdist_cli.option_names import Option
from seqdist_cli.wording import listed
from seqdist_cli.workflows.methods.common import MethodOptions, PlannedMatrix, Provenance

_KINDS = {Kind.DNA: "DNA", Kind.PROTEIN: "protein"}


def check_gamma(options: MethodOptions) -> None:
    if (
        options.gamma is not None
        and options.model
        and MODELS[options.model].unit is not Unit.SUBSTITUTIONS
    ):
        raise UsageError(
            f"{Option('model', options.model)} has no rates for {Option('gamma')} to vary. Drop "
            f"{Option('gamma')}, or use {_models_for(Kind.DNA)} for DNA, and "
            f"{_models_for(Kind.PROTEIN)} for protein."
        )


def choose_model(kind: Kind, codes: Codes, options: MethodOptions) -> Model:
    """`codes` are the letters from which tn93 takes its frequencies."""
    name = options.model or DEFAULT_MODELS[kind]
    if (meant_for := MODELS[name].kind) not in (None, kind):
        raise DataError(
            f"{Option('model', name)} is for {_KINDS[meant_for]}, and the input is read as "
            f"{_KINDS[kind]}. Use {_models_for(kind)}; if the input is misread, add "
            f"{Option('alphabet', meant_for)}."
        )
    if MODELS[name].has_frequencies:
        return Model(name, kind, options.gamma, base_frequencies(codes))
    return Model(name, kind, options.gamma)


def planned_matrix(
    names: list[str], paths: list[str], model: Model, options: MethodOptions, plan: Plan, cause: str
) -> PlannedMatrix:
    """`cause` says, of the records of a pair, why the method may find no sites."""
    unit, quantity = model.entry.unit, model.entry.title
    if unit is Unit.SUBSTITUTIONS:
        cause += ", or differ too much for the model (they are saturated)"
        quantity += f" + gamma {model.gamma:g}" if model.gamma else ""
        quantity += " distance (substitutions per site)"
        # 0.2.0 did not tell saturated pairs from those without sites.
        plan = replace(plan, is_corrected=lambda _, __, values: bool(np.isnan(values).any()))
    scale = Scale(MILLION if unit is Unit.SITES else None, as_identity=unit is Unit.IDENTITY)
    is_measured_only = unit in (Unit.SITES, Unit.IDENTITY)
    finish = partial(_leave_unknown if is_measured_only else _estimate, model=model, cause=cause)
    provenance = Provenance(kind=model.kind, model=model.name, gamma=model.gamma)
    default = (
        f"The model is {model.name}, the default for {_KINDS[model.kind]}; {Option('model')} sets "
        "another."
    )
    choices = () if options.model else (default,)
    return PlannedMatrix(
        names, plan, paths, quantity, scale, finish=finish, provenance=provenance, choices=choices
    )


def replicate_distances(
    plan_of: Callable[[Any, Model], Plan], model: Model, alignment: Any, context: Context
) -> Triangle:
    """The distances of a bootstrap replicate as floats, without notes or progress."""
    silent = Context(memory_bound=context.memory_bound).with_threads(context.threads)
    (triangle,) = run_plan(plan_of(alignment, model), silent)
    triangle.values = _with_nan(triangle.values)
    _estimate(triangle, [""] * triangle.size, silent, model=model)
    return triangle


def _estimate(
    triangle: Triangle, names: Sequence[str], context: Context, *, model: Model, cause: str = ""
) -> None:
    """Estimate what is unknown, within the range of the model's values."""
    fill_unknown(triangle, names, context, cause)
    if model.entry.unit is Unit.SHARE:
        np.minimum(triangle.values, 1, out=triangle.values)


def _leave_unknown(
    triangle: Triangle, names: Sequence[str], context: Context, *, model: Model, cause: str
) -> None:
    """A count or an identity is taken for a fact, so none is invented."""
    values = triangle.values
    if values.dtype.kind == "u" and values.max(initial=0) == np.iinfo(values.dtype).max:
        triangle.values = _with_nan(values)
    if has_unknown(triangle):
        known = KnownPairs(triangle)
        context.warn(
            f"In {known.unknown:,} of the {len(values):,} pairs, the records {cause}, so those "
            f"pairs have no {model.name}. {known.example(names)}"
        )


def _with_nan(values: Numbers) -> Floats:
    """Undo `stored_as`."""
    floats = values.astype(np.float64, copy=False)
    if values.dtype.kind == "u":
        floats[values == np.iinfo(values.dtype).max] = np.nan
    return floats


def _models_for(kind: Kind) -> str:
    return listed(name for name, model in MODELS.items() if model.kind == kind)
