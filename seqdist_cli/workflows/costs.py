"""A scheme's full table of costs, and whether it is a metric."""

from dataclasses import dataclass, replace

import numpy as np

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.metric import cost_table, explain_violation, find_violation
from seqdist_cli.engine.costs.scale import Distances
from seqdist_cli.engine.costs.scheme import GAP, Scheme
from seqdist_cli.engine.costs.tables import alphabet_for, lay_out
from seqdist_cli.engine.sequences.alphabet import BASES, Kind
from seqdist_cli.readers.schemes.builtin import PRESETS
from seqdist_cli.readers.schemes.documents import read_scheme


@dataclass(frozen=True, eq=False)
class SchemeReport:
    """Query letters go down the side. `fault` says why the scheme is no metric, if it is none."""

    scheme: Scheme
    labels: list[str]
    rows: list[Distances]
    fault: str | None


def examine_presets(context: Context) -> list[SchemeReport]:
    return [examine_scheme(read_scheme(name, context)) for name in PRESETS]


def examine_scheme(scheme: Scheme) -> SchemeReport:
    costs, labels = lay_out(scheme, alphabet_for(scheme, Kind.TEXT)), scheme.letters
    if scheme.covers_every_letter:
        # All unlisted letters have the same costs, so two show any triangle that they break.
        labels = [*labels, "other", "other2"] if labels else list(BASES)
    codes = np.arange(len(labels), dtype=np.uint32)
    labels, with_opening, fault = [*labels, GAP], cost_table(costs, codes), None
    if violation := find_violation(with_opening):
        fault = explain_violation(violation, labels, with_opening, costs.unit)
    table = cost_table(replace(costs, gap_open=0), codes)
    return SchemeReport(scheme, labels, [Distances(row, costs.unit) for row in table], fault)
