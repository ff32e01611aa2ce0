"""How much a report holds. These bounds keep it under 15 MB, and quick to open."""

from seqdist_cli.engine.context import Context
from seqdist_cli.errors import DataError
from seqdist_cli.option_names import Option

# Of all its matrices together, and of all its trees together.
MOST_PAIRS = 2000 * 1999 // 2
MOST_LEAVES = 50_000
# Measured while a report is written, with the trees and matrices that are kept for it.
_BYTES_A_PAIR, _BYTES_A_LEAF = 40, 2000


def require_reportable(taxa: int, context: Context, trees: int = 1) -> None:
    """Refuse trees that a report cannot show, or that would pass the bound on memory."""
    if taxa * trees > MOST_LEAVES:
        have = f"{trees:,} trees have" if trees > 1 else "tree has"
        raise DataError(
            f"{Option('report')} can show {MOST_LEAVES:,} leaves, and the {have} "
            f"{taxa * trees:,}. Drop it, or use fewer {'sets, lengths or ' * (trees > 1)}taxa."
        )
    _require_memory(taxa, trees, 0, context)


def reports_matrices(taxa: int, context: Context, trees: int = 1) -> bool:
    """To be asked before the work: it refuses too many taxa, and says what is left out."""
    require_reportable(taxa, context, trees)
    if (pairs := trees * taxa * (taxa - 1) // 2) > MOST_PAIRS:
        context.note(
            f"The report has no heat map and no matrix to save: it holds {MOST_PAIRS:,} "
            f"distances (one matrix of 2,000 taxa), and there are {pairs:,}."
        )
        return False
    _require_memory(taxa, trees, pairs, context)
    return True


def _require_memory(taxa: int, trees: int, pairs: int, context: Context) -> None:
    needed = _BYTES_A_LEAF * taxa * trees + _BYTES_A_PAIR * pairs
    context.require_memory(needed, f"a report of {taxa:,} taxa", f"Drop {Option('report')}")
