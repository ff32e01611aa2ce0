"""Trees and matrices as the page's script reads them."""

import base64
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scale import DECIMAL_PLACES
from seqdist_cli.engine.phylogeny.matrix import DistanceMatrix
from seqdist_cli.engine.phylogeny.splits import count_shared_splits
from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.escaping import printable
from seqdist_cli.writers.matrices import sheet_names
from seqdist_cli.writers.names import newick_label
from seqdist_cli.writers.output import Output
from seqdist_cli.writers.sheets import Sheet
from seqdist_cli.writers.trees import newick

if TYPE_CHECKING:
    from seqdist_cli.web.report.page import View

# For all matrices together. At 2,000 taxa that is five a pair: ten decimal places, up to 109.
_MOST_BYTES = 10_000_000
# The script's numbers are doubles.
_LARGEST_WHOLE = 2**53


def pack(views: Sequence["View"], output: Output) -> dict[str, Any]:
    """Leaves refer to `names`, which are in the order of the matrix. Views share their taxa."""
    first = views[0]
    names = first.matrix.names if first.matrix else [leaf.name for leaf in first.root.leaves]
    index_of = {name: index for index, name in enumerate(names)}
    taxa = {leaf: index_of[leaf.name] for view in views for leaf in view.root.leaves}
    if not first.matrix:
        # In a tree that was given, names may repeat.
        taxa |= {leaf: index for index, leaf in enumerate(first.root.leaves)}
    held = count_shared_splits([view.root for view in views]) if len(views) > 1 else {}
    room = _MOST_BYTES // len(views)
    return {
        "names": list(map(printable, names)),
        "newickNames": [newick_label(printable(name)) for name in names],
        "sheetNames": sheet_names(Sheet(output, "tsv"), names) if first.matrix else [],
        "views": [
            {
                "words": view.words,
                "k": view.k,
                "quantity": printable(view.quantity),
                "newick": newick(view.root) + "\n",
                "nodes": _pack_tree(view.root, taxa, held),
                "matrix": view.matrix and _pack_matrix(view.matrix, room, output.context),
            }
            for view in views
        ],
    }


def _pack_tree(root: Node, taxa: dict[Node, int], held: dict[Node, int]) -> list[list[Any]]:
    """Each node before its children: its parent, its length, and its taxon or else its labels."""
    parents, rows = {root: -1}, list[list[Any]]()
    for place, node in enumerate(root):
        parents.update(dict.fromkeys(node.children, place))
        length = None if node.length is None or node is root else float(f"{node.length:.15g}")
        if node.children:
            label = printable(node.label)
            rows.append([parents[node], length, label, newick_label(label), held.get(node, 0)])
        else:
            rows.append([parents[node], length, taxa[node]])
    return rows


def _pack_matrix(matrix: DistanceMatrix, room: int, context: Context) -> dict[str, Any]:
    """The lower half, as whole numbers of `width` bytes above `least`, in units of 10^-places.

    A pair without a value has the number `unknown`, one above the greatest.
    """
    values = matrix.as_floats(context).values
    diagonal = 100.0 * matrix.scale.as_identity
    is_unknown = np.isnan(values)
    values[is_unknown] = 0
    bound = min(256 ** min(room // max(len(values), 1), 7), _LARGEST_WHOLE) - 3
    extent = float(values.max(initial=diagonal)) - float(values.min(initial=0))
    most = DECIMAL_PLACES
    if extent:
        most = min(most, math.floor(math.log10(bound) - math.log10(extent)))
    places = next((one for one in (0, 2, 6) if one < most and _has_places(values, one)), most)
    if places == most < DECIMAL_PLACES and not _has_places(values, most):
        context.note(
            f"The report's distances are rounded to multiples of {10.0**-places:g}, for lack of "
            "room. The tree is built from the full values."
        )
    values *= 10.0**places
    wholes = np.rint(values, out=values).astype("<i8")
    del values
    unknown = int(wholes.max(initial=0)) + 1
    wholes[is_unknown] = unknown
    least = int(wholes.min(initial=0))
    wholes -= least
    width = max((int(wholes.max(initial=0)).bit_length() + 7) // 8, 1)
    low_bytes = wholes.view(np.uint8).reshape(-1, 8)[:, :width].tobytes()
    return {
        "quantity": matrix.quantity,
        "bytes": base64.b64encode(low_bytes).decode(),
        "width": width,
        "least": least,
        "unknown": unknown,
        "places": places,
        "diagonal": round(diagonal * 10.0**places),
        # As in the command's own tables, real distances keep their zeros.
        "padding": most if matrix.scale.unit is None else 0,
    }


def _has_places(values: Any, places: int) -> bool:
    return all(np.array_equal(part.round(places), part) for part in (values[:100], values))
