"""How options are declared, gathered into objects, and laid out in the help."""

from collections.abc import Callable, Iterable
from dataclasses import fields
from functools import wraps
from typing import Any, TypeAlias

import click

from seqdist_cli.errors import UsageError

Function: TypeAlias = Callable[..., None]
Decorator: TypeAlias = Callable[..., Function]


class HeadedOption(click.Option):
    """An option that the help lists under a heading, and not among the command's own."""

    def __init__(self, *args: Any, heading: str, **settings: Any) -> None:
        super().__init__(*args, **settings)
        self.heading = heading


class Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """A wildcard easily gives more than a query and a target, and Click gives no hint."""
        ctx.allow_extra_args = {"query", "target"} <= {one.name for one in self.params}
        if (extra := super().parse_args(ctx, args)) and not ctx.resilient_parsing:
            ctx.fail(
                f"{self.name} takes one or two inputs, and got {2 + len(extra):,}. "
                "For many files, give the folder that holds them."
            )
        return extra

    def invoke(self, ctx: click.Context) -> Any:
        """Workflows know no Click, so their usage errors get the command's usage line here."""
        try:
            return super().invoke(ctx)
        except UsageError as error:
            raise click.UsageError(str(error), ctx) from error

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "heading", "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=22)


def command(name: str, *examples: str) -> Callable[[Function], click.Command]:
    epilog = "\n  ".join(["\b\nExamples:", *examples])
    return click.command(name, cls=Command, epilog=epilog)


def option(*flags: str, **settings: Any) -> Decorator:
    def decorate(function: Function, heading: str = "Options") -> Function:
        return click.option(*flags, cls=HeadedOption, heading=heading, **settings)(function)

    return decorate


def flag(*flags: str, **settings: Any) -> Decorator:
    return option(*flags, is_flag=True, **settings)


def choice(*flags: str, of: Iterable[str], metavar: str, help: str, **settings: Any) -> Decorator:
    return option(*flags, type=click.Choice(list(of)), metavar=metavar, help=help, **settings)


def converted(convert: Callable[[Any], object]) -> Callable[[Any, Any, Any], object]:
    """A callback for an option that passes its value, if it has one, through `convert`."""
    return lambda _, __, value: None if value is None else convert(value)


# `cli.run` looks for it among the arguments; each command need only accept it.
debug_option = flag("--debug", expose_value=False, hidden=True)


def stacked(*options: Decorator, heading: str = "") -> Decorator:
    """Several options as one decorator. The help lists them under `heading`, if there is one."""

    def decorate(function: Function) -> Function:
        for one in reversed(options):
            function = one(function, heading) if heading else one(function)
        return function

    return decorate


def bundle(
    name: str, kind: type, *options: Decorator, heading: str = "", **fixed: Any
) -> Decorator:
    """Add `options` to a command, which gets their values as the dataclass `kind` in `name`.

    `fixed` has the values of fields that are not options.
    """

    def decorate(function: Function) -> Function:
        @wraps(function)
        def gather(**values: Any) -> None:
            own = {field.name for field in fields(kind)} & set(values)
            bundled = kind(**{key: values.pop(key) for key in own}, **fixed)
            function(**values, **{name: bundled})

        return stacked(*options, heading=heading)(gather)

    return decorate
