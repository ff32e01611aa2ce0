"""The request of a command on pairs, made straight from the values of its options."""

from functools import wraps
from typing import Any

from seqdist_cli.commands.options.common import Decorator, Function, bundle
from seqdist_cli.commands.options.inputs import pair_of
from seqdist_cli.writers.grids import table_form


def as_request(kind: type) -> Decorator:
    """Give the command the dataclass `kind` as `request`. Put this below all the options.

    Each option fills the field of its name, and the command still gets those that have no field.
    """

    def decorate(function: Function) -> Function:
        with_request = bundle("request", kind)(function)

        @wraps(function)
        def derive_fields(**values: Any) -> None:
            if "query" in values:
                values["arguments"] = pair_of(values.pop("query"), values.pop("target"))
            run = values["run"]
            form = run.form or ("pretty" if run.default_form == "pretty" else None)
            values["table"] = table_form(form, run.output) if values["table"] else None
            values["picture"] = bool(values["plot_path"])
            with_request(**values)

        return derive_fields

    return decorate
