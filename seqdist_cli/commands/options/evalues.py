"""`--evalue`, and what each format asks of E-values."""

import math

from seqdist_cli.commands.options.common import option
from seqdist_cli.commands.options.values import Parsed
from seqdist_cli.workflows.pairs.significance import EvalueOptions


def _parse_evalue(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise ValueError(f"'{text}' is not an E-value. Write one above 0, such as 0.05 or 1e-10.")
    return value


evalue_option = option(
    "--evalue",
    type=Parsed("evalue", _parse_evalue),
    metavar="E",
    help="Keep only local matches that chance would give a query at most E times among all "
    "targets, and add the columns evalue and bits.",
)


def evalue_options(most: float | None, form: str, *, quiet: bool) -> EvalueOptions:
    needed_by = "--evalue" if most else "--format blast6" if form == "blast6" else None
    shown = bool(needed_by) or form == "pretty"
    return EvalueOptions(most, shown, needed_by, noted=not (most or quiet or form == "pretty"))


def evalue_columns(most: float | None) -> list[str]:
    return ["evalue", "bits"] if most else []
