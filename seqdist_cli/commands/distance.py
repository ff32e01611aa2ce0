"""`seqdist distance`"""

from seqdist_cli.commands.options.common import command, flag, option
from seqdist_cli.commands.options.inputs import input_options, pair_arguments, strand_option
from seqdist_cli.commands.options.requests import as_request
from seqdist_cli.commands.options.run import RunOptions, plot_option, run_options
from seqdist_cli.commands.options.schemes import scheme_options
from seqdist_cli.commands.options.values import COUNT, NUMBER
from seqdist_cli.workflows.distance import DistanceRequest, DistanceWorkflow
from seqdist_cli.writers.distances import write_distances
from seqdist_cli.writers.output import Outputs
from seqdist_cli.writers.rows import ROW_FORMATS


@command(
    "distance",
    "seqdist distance -s kitten sitting",
    "seqdist distance examples/16s.fasta -c ts-tv --nearest 1",
    "seqdist distance -s ATGAACG TCAAT -c blum --table",
)
@pair_arguments
@option(
    "-k",
    "--max-distance",
    type=NUMBER,
    help="Keep only the pairs within distance D, which is also faster.",
)
@option("--nearest", type=COUNT, help="Keep only each query's N nearest targets.")
@flag(
    "--normalize", help="Divide each distance by the longer length, before -k and --nearest apply."
)
@strand_option("The default is forward; both takes the nearer.")
@flag("--table", help="Show each pair's dynamic-programming (DP) table.")
@plot_option("the first pair's DP table")
@scheme_options
@input_options
@run_options(ROW_FORMATS)
@as_request(DistanceRequest)
def distance(request: DistanceRequest, plot_path: str | None, run: RunOptions) -> None:
    """Compute the edit distance from each QUERY record to each TARGET record.

    That is the least total cost of the substitutions, insertions and deletions that turn one into
    the other (Sellers 1974). With the default costs it is the Levenshtein distance. Without TARGET,
    each pair of QUERY's records is compared once. '-' is standard input.
    """
    workflow = DistanceWorkflow(request, context := run.start())
    with Outputs(workflow.paths, context) as outputs:
        output, plot = outputs.open(run.output), outputs.open_plot(plot_path)
        write_distances(
            output,
            workflow.run(),
            run.form,
            plot,
            with_strand=workflow.both_strands,
            with_table=bool(request.table),
        )
