"""The report as one file, which needs no network."""

import base64
import hashlib
import json
from collections.abc import Iterator, Sequence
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
_ESCAPES = {ord(sign): f"\\u{ord(sign):04x}" for sign in "<>&'"}
_PIECE_LENGTH = 1 << 20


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
    """It holds the run's warnings and notes, and so is written last."""
    from jinja2 import Environment, StrictUndefined

    data = pack(report.views, output) | {"supports": report.supports}
    script, style = "".join(map(_text_of, _SCRIPTS)), _text_of("report.css")
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    pieces = environment.from_string(_text_of("report.html")).generate(
        report=report,
        title=_title(report.inputs),
        taxa=len(report.views[0].root.leaves),
        warnings=list(map(printable, output.context.warnings)),
        notes=list(map(printable, output.context.notes)),
        version=__version__,
        data=_json_pieces(data),
        script=script,
        style=style,
        script_digest=_digest(script),
        style_digest=_digest(style),
    )
    for piece in pieces:
        output.write(piece)
    output.write("\n")


def _json_pieces(data: object) -> Iterator[str]:
    """JSON that no name can break out of, in pieces so that the page is never copied whole."""
    text = json.dumps(data, sort_keys=True)
    for start in range(0, len(text), _PIECE_LENGTH):
        yield text[start : start + _PIECE_LENGTH].translate(_ESCAPES)


def _text_of(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _digest(text: str) -> str:
    """The page's policy lets only text with this digest act."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def _title(inputs: Sequence[str]) -> str:
    first = "Standard input" if inputs[0] == "-" else inputs[0].rstrip("/").rpartition("/")[2]
    return printable(clipped(first)) + f" and {len(inputs) - 1:,} more" * (len(inputs) > 1)
