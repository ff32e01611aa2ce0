"""`seqdist align`"""

from dataclasses import replace

from seqdist_cli.commands.options.common import choice, command, converted, flag, option
from seqdist_cli.commands.options.evalues import evalue_columns, evalue_option, evalue_options
from seqdist_cli.commands.options.inputs import input_options, pair_arguments, strand_option
from seqdist_cli.commands.options.requests import as_request
from seqdist_cli.commands.options.run import RunOptions, plot_option, run_options
from seqdist_cli.commands.options.schemes import reward_option, scheme_options_with_scores
from seqdist_cli.commands.options.values import COUNT, NUMBER, SIGNED_NUMBER
from seqdist_cli.engine.pairwise.alignment import Mode
from seqdist_cli.errors import refuse_together
from seqdist_cli.workflows.align import DEFAULT_LIMIT, AlignRequest, AlignWorkflow
from seqdist_cli.workflows.pairs.aligned import AlignedPair
from seqdist_cli.writers.alignments.formats import (
    ALIGNMENT_FORMATS,
    plotting_tables,
    write_alignments,
)
from seqdist_cli.writers.alignments.tabular import write_path_limits
from seqdist_cli.writers.output import Outputs
from seqdist_cli.writers.rows import ROW_FORMATS


@command(
    "align",
    "seqdist align -s ACGTAGC ACCGAGACC --count --all --limit 2",
    "seqdist align -s GATTACA TTGATCACAGG --mode infix",
    "seqdist align examples/globins.fasta --mode local --format tsv",
)
@choice(
    "--mode",
    of=[mode.value for mode in Mode],
    default="global",
    callback=converted(Mode),
    metavar="MODE",
    help="Align both sequences whole (global, the default: Needleman-Wunsch), the whole query "
    "within the target (infix: semi-global), with all ends free (overlap), or only their best "
    "parts (local: Smith-Waterman).",
)
@pair_arguments
@strand_option("The default is forward; both takes the better.", reverse=True)
@reward_option
@option(
    "--nearest",
    type=COUNT,
    help="Keep only each query's N best targets, best first.",
)
@option(
    "-k",
    "--max-distance",
    type=NUMBER,
    help="Keep only pairs at a distance of at most D.",
)
@option("--min-score", type=SIGNED_NUMBER, help="Keep only pairs that score at least S.")
@evalue_option
@flag("--table", help="Show the dynamic-programming (DP) table with its optimal paths.")
@flag("--scores", help="Show scores in the table, where it would show costs.")
@flag("--count", help="Count the optimal alignments.")
@flag("--all", "list_all", help="List all optimal alignments, and not just one.")
@option(
    "--limit",
    type=COUNT,
    help=f"Let --all list at most N. The default is {DEFAULT_LIMIT}.",
)
@flag("--range", "path_limits", help="List, for each query position, how far optimal paths reach.")
@option(
    "--edit-string",
    metavar="SID...",
    help="Give the cost of this alignment of yours, written as S, I and D.",
)
@plot_option("the first pair's DP table")
@scheme_options_with_scores
@input_options
@run_options(ALIGNMENT_FORMATS, "pretty")
@as_request(AlignRequest)
def align(
    request: AlignRequest, evalue: float | None, plot_path: str | None, run: RunOptions
) -> None:
    """Find an optimal pairwise alignment of each QUERY record with each TARGET record.

    Without TARGET, each pair of QUERY's records is aligned once. In the overlap and local modes,
    proteins are scored with blosum62 by default.

    In an edit string, D deletes a query letter and I inserts a target letter. CIGAR follows SAM,
    with the target as the reference, so its I and D are the other way round.
    """
    form = run.form or "pretty"
    if form not in ROW_FORMATS:
        others = {
            "--table": request.table,
            "--count": request.count,
            "--range": request.path_limits,
        }
        refuse_together(f"--format {form}", others)
    request = replace(request, evalues=evalue_options(evalue, form, quiet=run.quiet))
    workflow = AlignWorkflow(request, context := run.start())
    is_shown = {
        "optimal_alignments": request.count,
        "all_alignments": request.count and form == "json",
        "table": request.table and form == "json",
    }
    columns = evalue_columns(evalue) + [name for name in is_shown if is_shown[name]]
    with Outputs(workflow.paths, context) as outputs:
        output, plot = outputs.open(run.output), outputs.open_plot(plot_path)
        results = plotting_tables(workflow.run(), plot) if plot else workflow.run()
        if request.path_limits:
            write_path_limits(
                output, (one for one in results if isinstance(one, AlignedPair)), form
            )
        else:
            write_alignments(output, results, form, workflow.decoder, columns)
