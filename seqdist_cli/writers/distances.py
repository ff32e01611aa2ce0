"""The rows of `distance`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from seqdist_cli.workflows.distance import PairDistances
from seqdist_cli.writers import numbers
from seqdist_cli.writers.grids import write_rows_with_grids
from seqdist_cli.writers.output import Output
from seqdist_cli.writers.rows import RowWriter

if TYPE_CHECKING:
    from seqdist_cli.writers.plotting.plot import Plot

_COLUMNS = ("query", "target", "distance", "query_length", "target_length")


def write_distances(
    output: Output,
    results: Iterable[PairDistances],
    form: str | None,
    plot: "Plot | None",
    *,
    with_strand: bool,
    with_table: bool,
) -> None:
    columns = [*_COLUMNS, "strand"] if with_strand else [*_COLUMNS]
    if with_table and form == "json":
        columns.append("table")
    with RowWriter(output, columns, form) as rows:
        for result in results:
            if plot:
                plot.first_tables(result.picture, len(result.pairs))
            if result.tables:
                write_rows_with_grids(rows, _cells(result), result.tables)
            else:
                rows.write(_cells(result))


def _cells(result: PairDistances) -> dict[str, list[str]]:
    return {
        "query": result.batch.queries.names_at(result.pairs.queries),
        "target": result.batch.others.names_at(result.pairs.targets),
        "distance": numbers.distances(result.distances),
        "query_length": numbers.spell(result.query_lengths),
        "target_length": numbers.spell(result.target_lengths),
        "strand": numbers.spell(result.pairs.reverse, "+-".__getitem__),
    }
