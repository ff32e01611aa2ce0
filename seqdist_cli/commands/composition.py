"""`seqdist composition`"""

from typing import Any

import click

from seqdist_cli.commands.options.common import choice, command, flag, option
from seqdist_cli.commands.options.inputs import input_options, strand_option
from seqdist_cli.commands.options.report import command_line, report_option
from seqdist_cli.commands.options.run import RunOptions, run_options
from seqdist_cli.commands.options.values import COUNT, PATH
from seqdist_cli.commands.options.words import several_word_options
from seqdist_cli.workflows.composition import CompositionRequest, CompositionWorkflow
from seqdist_cli.writers.output import Outputs
from seqdist_cli.writers.rows import ROW_FORMATS
from seqdist_cli.writers.words import (
    DISTANCE_COLUMNS,
    TOP_COLUMNS,
    VECTOR_COLUMNS,
    write_composition,
)


@command(
    "composition",
    "seqdist composition examples/16s.fasta --words fixed -k 5,6,7",
    "seqdist composition -s ACGTACGGTACCGTAACG ACGTTACGGTCCGTACG --top 3",
)
@click.argument("arguments", metavar="INPUT...", type=PATH, nargs=-1, required=True)
@choice(
    "--method",
    of=["composition", "acs"],
    default="composition",
    metavar="METHOD",
    help="Compare composition vectors (the default), or average common substrings (acs).",
)
@strand_option("The default is both.")
@flag("--vector", help="List each sample's k-mers and their values instead.")
@option(
    "--top",
    type=COUNT,
    help="List the N k-mers that add most to each pair's distance instead.",
)
@report_option("the tree and heat map of each set and k")
@several_word_options
@input_options
@run_options(ROW_FORMATS)
def composition(
    arguments: tuple[str, ...],
    method: str,
    report_path: str | None,
    run: RunOptions,
    **fields: Any,
) -> None:
    """Compute alignment-free distances between whole genomes or proteomes, from their k-mers.

    A sample's composition vector says how far the count of each k-mer (word) departs from what
    shorter ones predict, as in CVTree. Distances run from 0 to 1, and unrelated samples are near
    0.5. With '-k 5,6,7' or '-k 3-15', one pass gives a distance for each length.
    """
    fields |= {"acs": method == "acs", "report": bool(report_path)}
    request = CompositionRequest(arguments, **fields)
    workflow = CompositionWorkflow(request, context := run.start())
    columns = VECTOR_COLUMNS if request.vector else TOP_COLUMNS if request.top else DISTANCE_COLUMNS
    with Outputs(workflow.paths, context) as outputs:
        output, report = outputs.open(run.output), outputs.open_if_named(report_path)
        write_composition(output, workflow.run(), columns, run.form)
        if report:
            from seqdist_cli.web.report import results

            results.report_composition(report, command_line(), arguments, workflow.trees)
