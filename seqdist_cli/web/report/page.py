"""The report as one file, which needs no network."""

import base64
import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from seqdist_cli.citations import references_in
from seqdist_cli.engine.phylogeny.matrix import TaxonDistances
from seqdist_cli.engine.phylogeny.splits import count_shared_splits
from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.escaping import printable
from seqdist_cli.version import __version__
from seqdist_cli.web.report.packing import pack_matrix, pack_tree
from seqdist_cli.wording import clipped
from seqdist_cli.writers.matrices import sheet_names
from seqdist_cli.writers.output import Output
from seqdist_cli.writers.sheets import Sheet
from seqdist_cli.writers.trees import newick

_SCRIPTS = ("trees.js", "drawing.js", "heat_map.js", "report.js")
_ESCAPES = {ord(sign): f"\\u{ord(sign):04x}" for sign in "<>&'"}
_PIECE_LENGTH = 1 << 20
# For all matrices together. At 2,000 taxa that is five a pair: ten decimal places, up to 109.
_MOST_BYTES = 10_000_000


class Paragraph:
    """A paragraph of method for a paper, with the works that it cites."""

    def __init__(self, *sentences: str) -> None:
        self.text = printable(" ".join(filter(None, sentences)))
        self.references = references_in(self.text)


@dataclass(frozen=True, eq=False)
class View:
    """One tree. `words` and `k` tell it from the others, if the report has several."""

    root: Node
    quantity: str = ""
    matrix: TaxonDistances | None = None
    words: str = ""
    k: str = ""


@dataclass(frozen=True)
class Report:
    """What the page shows. `inputs` are as they were typed, and `supports` names their kind."""

    command: str
    inputs: Sequence[str]
    views: Sequence[View]
    method: Paragraph
    supports: str = ""


def write_report(output: Output, report: Report) -> None:
    """Write the page. It holds the run's warnings and notes, so write it after all else."""
    from jinja2 import Environment, StrictUndefined

    data = _script_data(report, output)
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


def _script_data(report: Report, output: Output) -> dict[str, Any]:
    """All trees and matrices have the same taxa, and refer to them by their place in `names`."""
    views, room = report.views, _MOST_BYTES // len(report.views)
    names = [leaf.name for leaf in sorted(views[0].root.leaves, key=lambda leaf: leaf.taxon)]
    held = count_shared_splits([view.root for view in views]) if len(views) > 1 else {}
    return {
        "names": list(map(printable, names)),
        "sheetNames": sheet_names(Sheet(output, "tsv"), names) if views[0].matrix else [],
        "supports": report.supports,
        "views": [
            {
                "words": view.words,
                "k": view.k,
                "quantity": printable(view.quantity),
                "newick": newick(view.root) + "\n",
                "nodes": pack_tree(view.root, held),
                "matrix": view.matrix and pack_matrix(view.matrix, room, output.context),
            }
            for view in views
        ],
    }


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
    others = f" and {len(inputs) - 1:,} more" if len(inputs) > 1 else ""
    return printable(clipped(first)) + others
