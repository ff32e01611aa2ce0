"""Trees and matrices as the page's script reads them."""

import base64
import math
from typing import Any

import numpy as np

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.costs.scale import DECIMAL_PLACES
from seqdist_cli.engine.phylogeny.matrix import TaxonDistances
from seqdist_cli.engine.phylogeny.trees import Node
from seqdist_cli.escaping import printable

# The script's numbers are doubles.
_LARGEST_WHOLE = 2**53


def pack_tree(root: Node, held: dict[Node, int]) -> list[list[Any]]:
    """A row for each node, before its children. It starts with the parent's row and the length.

    Then comes a leaf's taxon, or else the name, the support, and the count of trees in `held`.
    """
    parents, rows = {root: -1}, list[list[Any]]()
    for place, node in enumerate(root):
        parents.update(dict.fromkeys(node.children, place))
        length = None if node.length is None or node is root else float(f"{node.length:.15g}")
        if node.children:
            labels = printable(node.name), printable(node.support_label), held.get(node, 0)
            rows.append([parents[node], length, *labels])
        else:
            rows.append([parents[node], length, node.taxon])
    return rows


def pack_matrix(matrix: TaxonDistances, room: int, context: Context) -> dict[str, Any]:
    """The lower half, as whole numbers of `width` bytes above `least`, in units of 10^-places.

    A pair without a value has the number `unknown`, one above the greatest. Values are rounded if
    they would take more than `room` bytes.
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
