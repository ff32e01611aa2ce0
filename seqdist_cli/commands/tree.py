"""`seqdist tree`"""

import sys
from typing import Any

import click

from seqdist_cli.commands.options.common import bundle, choice, command, flag, option
from seqdist_cli.commands.options.inputs import input_options
from seqdist_cli.commands.options.jobs import job_options
from seqdist_cli.commands.options.methods import method_choices, method_options
from seqdist_cli.commands.options.report import command_line, report_option
from seqdist_cli.commands.options.run import RunOptions, plot_option, run_options
from seqdist_cli.commands.options.values import COUNT, FILE, PATH, SEED
from seqdist_cli.engine.phylogeny.builders import TREE_BUILDERS
from seqdist_cli.errors import UsageError
from seqdist_cli.readers.text import STDIN
from seqdist_cli.wording import listed
from seqdist_cli.workflows.methods.table import METHODS
from seqdist_cli.workflows.trees.request import (
    FinishOptions,
    MatrixOptions,
    SupportOptions,
    TreeRequest,
)
from seqdist_cli.workflows.trees.workflow import TreeWorkflow
from seqdist_cli.writers.matrices import format_by_suffix, write_matrix
from seqdist_cli.writers.output import Outputs
from seqdist_cli.writers.trees import TREE_FORMATS

_BUILDERS = listed(f"{name} ({builder.summary})" for name, builder in TREE_BUILDERS.items())


class _BuilderChoice(click.Choice):  # type: ignore[type-arg]
    """The --method of `matrix` is the --distance of this command, which invites a slip."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value in METHODS:
            self.fail(f"'{value}' is a distance. Use --distance {value}.", param, ctx)
        return super().convert(value, param, ctx)


@command(
    "tree",
    "seqdist tree examples/16s.fasta --midpoint",
    "seqdist tree examples/globins.fasta --model lg --format newick",
    "seqdist matrix examples/globins.fasta | seqdist tree --method upgma --format newick",
)
@click.argument("arguments", metavar="[INPUT]...", type=PATH, nargs=-1)
@option(
    "--method",
    type=_BuilderChoice(list(TREE_BUILDERS)),
    metavar="METHOD",
    help=f"Build the tree by {_BUILDERS}. The default is bme for sequences, and nj for a matrix.",
)
@choice(
    "--distance",
    of=METHODS,
    metavar="METHOD",
    help=f"Compare sequences by {method_choices()}. The default is auto.",
)
@option(
    "--matrix",
    "matrix_path",
    type=FILE,
    help="Also write the distances to FILE: as TSV, unless it ends in .csv, .json, .nex or .phy.",
)
@flag(
    "--similarity",
    help="Read the values as identities, in percent or as fractions, and use 1 minus the fraction. "
    "The two directions of a pair are averaged. By default the values are distances.",
)
@choice(
    "--values",
    of=("distances", "percent", "fraction"),
    metavar="KIND",
    help="Say that a matrix holds distances, or identities in percent or as a fraction.",
)
@choice(
    "--support",
    of=("quartets", "none"),
    metavar="KIND",
    help="Label each branch with the percent of the quartets around it that agree (quartets), or "
    "not at all (none). The default is quartets for sequences, and none for a matrix.",
)
@option(
    "--bootstrap",
    type=COUNT,
    help="Label each branch with the percent of N trees of resampled columns that have it. "
    "This needs an alignment, or genomes with a core.",
)
@option("--seed", type=SEED, help="Seed the samples for supports. The default is 1.")
@flag("--midpoint", help="Root the tree halfway along its longest path.")
@option(
    "--outgroup",
    metavar="NAME",
    multiple=True,
    help="Root the tree beside this taxon. NAME may be its accession, or a pattern with * for a "
    "group. Repeat it to name a group.",
)
@option(
    "--names-map",
    type=FILE,
    help="Restore the full names that 'seqdist matrix' listed in FILE.",
)
@plot_option("the tree")
@report_option("the tree, a heat map and the method")
@method_options
@job_options
@input_options
@run_options(TREE_FORMATS, "pretty on a terminal, and else newick")
@bundle("matrix", MatrixOptions)
@bundle("supports", SupportOptions)
@bundle("finish", FinishOptions)
def tree(
    arguments: tuple[str, ...],
    matrix_path: str | None,
    plot_path: str | None,
    report_path: str | None,
    run: RunOptions,
    **fields: Any,
) -> None:
    """Build the phylogenetic tree of sequences or of a distance matrix, and draw it or write it.

    INPUT is standard input by default. It may be files or a folder of genes, proteins, an
    alignment or genomes; a note says how they are compared. It may be a matrix: a table (TSV,
    CSV), a list of pairs such as 'mash dist' prints, or in PHYLIP, NEXUS, MEGA or EMBOSS format.
    Given a Newick or NEXUS tree, such as PHYLIP's outtree, this command roots and draws that.
    """
    if not arguments and (fields["inputs"].strings or sys.stdin.isatty()):
        raise UsageError("Give sequences or a matrix, as in 'seqdist tree genes.fasta'.")
    fields |= {"needs_matrix": bool(matrix_path), "report": bool(report_path)}
    request = TreeRequest(arguments or [STDIN], **fields)
    workflow = TreeWorkflow(request, context := run.start())
    with Outputs(workflow.paths, context) as outputs:
        output, plot = outputs.open(run.output), outputs.open_plot(plot_path)
        matrix_file = outputs.open_if_named(matrix_path)
        report = outputs.open_if_named(report_path)
        result = workflow.run(plot.check_tree if plot else None)
        if matrix_file and matrix_path and (matrix := result.matrix):
            write_matrix(matrix_file, matrix, matrix.names, format_by_suffix(matrix_path))
            matrix_file.close()
        if plot:
            plot.tree(result.root, result.quantity)
        form = run.form or ("pretty" if output.is_terminal else "newick")
        TREE_FORMATS[form](output, result.root, result.quantity)
        if report:
            from seqdist_cli.web.report import results

            results.report_tree(report, command_line(), request, result)
