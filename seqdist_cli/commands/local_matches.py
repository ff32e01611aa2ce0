"""`seqdist local-matches`"""

from dataclasses import replace

from seqdist_cli.commands.options.common import choice, command, converted, flag, option
from seqdist_cli.commands.options.evalues import evalue_columns, evalue_option, evalue_options
from seqdist_cli.commands.options.inputs import input_options, pair_arguments, strand_option
from seqdist_cli.commands.options.requests import as_request
from seqdist_cli.commands.options.run import RunOptions, plot_option, run_options
from seqdist_cli.commands.options.schemes import reward_option, scheme_options_with_scores
from seqdist_cli.commands.options.values import COUNT, SIGNED_NUMBER
from seqdist_cli.errors import refuse_together
from seqdist_cli.workflows.local_matches import DEFAULT_TOP, MatchRequest, MatchWorkflow
from seqdist_cli.writers.alignments.formats import (
    ALIGNMENT_FORMATS,
    plotting_matches,
    write_alignments,
)
from seqdist_cli.writers.output import Outputs, is_terminal
from seqdist_cli.writers.rows import ROW_FORMATS


@command(
    "local-matches",
    "seqdist local-matches examples/globins.fasta --top 1",
    "seqdist local-matches -s acbba abca --method sellers --all --format tsv",
)
@choice(
    "--method",
    "sellers",
    callback=converted(lambda method: method == "sellers"),
    of=["scored", "sellers"],
    default="scored",
    metavar="METHOD",
    help="Choose among all pairs of intervals (scored, the default), or only among those that "
    "most resemble each other locally (sellers).",
)
@option(
    "--top",
    type=COUNT,
    help=f"Report at most N matches for each pair. The default is {DEFAULT_TOP}.",
)
@option(
    "--min-length",
    type=COUNT,
    help="Keep only matches with at least N letters on both sides.",
)
@option("--min-score", type=SIGNED_NUMBER, help="Keep only matches that score at least S.")
@evalue_option
@reward_option
@pair_arguments
@strand_option("The default is both.", reverse=True)
@flag("--all", "list_all", help="With sellers, list every pair of intervals that qualifies.")
@flag("--table", help="With sellers, show the e- and f-matrices and their earmarked steps.")
@flag("--scores", help="Let --table show the Smith-Waterman scores of the default method.")
@plot_option("a dot plot of the first pair's matches, or its --table,")
@scheme_options_with_scores
@input_options
@run_options(ALIGNMENT_FORMATS)
@as_request(MatchRequest)
def local_matches(
    request: MatchRequest, evalue: float | None, plot_path: str | None, run: RunOptions
) -> None:
    """Find the regions that each QUERY record shares with each TARGET record, best first.

    The first match is the best local alignment (Smith-Waterman). Each further one pairs no two
    letters that an earlier one does (Waterman-Eggert). A single sequence gives its own repeats.
    Proteins are scored with blosum62 by default.
    """
    if run.form not in (None, *ROW_FORMATS):
        refuse_together(f"--format {run.form}", {"--table": request.table})
    form = run.form or ("pretty" if is_terminal(run.output) else "tsv")
    request = replace(request, evalues=evalue_options(evalue, form, quiet=run.quiet))
    workflow = MatchWorkflow(request, context := run.start())
    columns = evalue_columns(evalue)
    if request.table and form == "json":
        columns += ["table"] if request.scores else ["e", "f"]
    with Outputs(workflow.paths, context) as outputs:
        output, plot = outputs.open(run.output), outputs.open_plot(plot_path)
        results = plotting_matches(workflow.run(), plot) if plot else workflow.run()
        write_alignments(output, results, form, workflow.decoder, columns)
