"""The report as one file, which needs no network."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files

from seqdist_cli import __version__
from seqdist_cli.engine.phylogeny.matrix import DistanceMatrix
from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.escaping import printable
from seqdist_cli.web.report.method import Paragraph
from seqdist_cli.web.report.packing import pack
from seqdist_cli.wording import clipped
from seqdist_cli.writers.output import Output

_SCRIPTS = ("trees.js", "drawing.js", "heat_map.js", "report.js")


@dataclass(frozen=True, eq=False)
class View:
    """One tree. `words` and `k` tell it from the others, if the report has several."""

    root: Node
    quantity: str = ""
    matrix: DistanceMatrix | None = None
    words: str = ""
    k: str = ""


@dataclass(frozen=True)
class Report:
    """`inputs` are the arguments that name them, and `supports` says what inner labels are."""

    command: str
    inputs: Sequence[str]
    views: Sequence[View]
    method: Paragraph
    supports: str = ""


def write_report(output: Output, report: Report) -> None:
    """It holds the run's notes, and so is written last."""
    from jinja2 import Environment, StrictUndefined

    data = pack(report.views, output) | {"supports": report.supports}
    script, style = "".join(map(_text_of, _SCRIPTS)), _text_of("report.css")
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string(_text_of("report.html")).render(
        report=report,
        title=_title(report.inputs),
        taxa=len(report.views[0].root.leaves),
        notes=list(map(printable, output.context.notes)),
        version=__version__,
        data=data,
        script=script,
        style=style,
        script_digest=_digest(script),
        style_digest=_digest(style),
    )
    output.write(page + "\n")


def _text_of(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _digest(text: str) -> str:
    """The page's policy lets only text with this digest act."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def _title(inputs: Sequence[str]) -> str:
    first = "Standard input" if inputs[0] == "-" else inputs[0].rstrip("/").rpartition("/")[2]
    return printable(clipped(first)) + f" and {len(inputs) - 1:,} more" * (len(inputs) > 1)
