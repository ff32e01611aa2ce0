"""`seqdist matrix`"""

from typing import Any

import click

from seqdist_cli.commands.options.common import choice, command, option
from seqdist_cli.commands.options.inputs import input_options
from seqdist_cli.commands.options.jobs import job_options
from seqdist_cli.commands.options.methods import method_choices, method_options
from seqdist_cli.commands.options.report import command_line, report_option
from seqdist_cli.commands.options.run import RunOptions, plot_option, run_options
from seqdist_cli.commands.options.values import FILE, PATH
from seqdist_cli.workflows.matrix import MatrixRequest, MatrixWorkflow
from seqdist_cli.workflows.methods.table import METHODS
from seqdist_cli.writers.matrices import (
    MATRIX_FORMATS,
    choose_names_map,
    labels_for,
    write_matrix,
    write_names_map,
)
from seqdist_cli.writers.output import Outputs
from seqdist_cli.writers.trees import write_newick


@command(
    "matrix",
    "seqdist matrix examples/16s.fasta --method auto",
    "seqdist matrix examples/16s.fasta --method composition --format tsv",
    "seqdist matrix examples/globins.fasta -c blosum62 --format pretty",
)
@click.argument("arguments", metavar="INPUT...", type=PATH, nargs=-1, required=True)
@choice(
    "--method",
    of=METHODS,
    metavar="METHOD",
    help=f"Use {method_choices()}. The default is edit, but auto with --model, --reference, "
    "--core or --aligned.",
)
@option(
    "--names-map",
    type=FILE,
    help="List each short name, a tab and its full name in FILE.",
)
@option(
    "--tree",
    "tree_path",
    type=FILE,
    help="Also write the neighbor-joining tree to FILE, as Newick.",
)
@plot_option("a heat map")
@report_option("a heat map and its tree")
@method_options
@job_options
@input_options
@run_options(MATRIX_FORMATS, "phylip")
def matrix(
    arguments: tuple[str, ...],
    names_map: str | None,
    tree_path: str | None,
    plot_path: str | None,
    report_path: str | None,
    run: RunOptions,
    **fields: Any,
) -> None:
    """Compute the distance matrix of all records, for PHYLIP or other programs.

    The default is Levenshtein's distance; --method auto is better for a tree. Names unfit for
    PHYLIP get short forms, which '-o X' lists in X.names.tsv.
    """
    form = run.form or "phylip"
    if form.startswith("phylip") or form == "nexus":
        fields["options"].refuse_identity(
            f"The format {form}", "Add --format tsv, or use --model p."
        )
    fields |= {"tree": bool(tree_path), "heat_map": bool(plot_path), "report": bool(report_path)}
    request = MatrixRequest(arguments, for_screen=form == "pretty", **fields)
    workflow = MatrixWorkflow(request, context := run.start())
    with Outputs(workflow.paths, context) as outputs:
        output, map_file = outputs.open(run.output), outputs.open_if_named(names_map)
        tree_file, plot = outputs.open_if_named(tree_path), outputs.open_plot(plot_path)
        report = outputs.open_if_named(report_path)
        planned = workflow.plan(plot.check_heat_map if plot else None)
        outputs.protect(planned.paths)
        labels = labels_for(planned.names, form)
        names_map = choose_names_map(planned.names, labels, names_map, run.output, context)
        map_file = map_file or outputs.open_if_named(names_map)
        result = workflow.run(planned)
        if map_file:
            write_names_map(map_file, labels, planned.names)
            map_file.close()
        if tree_file and result.tree:
            write_newick(tree_file, result.tree)
            tree_file.close()
        if plot and result.heat_map:
            plot.heat_map(result.heat_map)
        write_matrix(output, result.matrix, labels, form)
        if report:
            from seqdist_cli.web.report import results

            results.report_matrix(report, command_line(), arguments, planned.provenance, result)
