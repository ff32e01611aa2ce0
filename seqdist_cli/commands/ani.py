"""`seqdist ani`"""

from typing import Any

import click

from seqdist_cli.commands.options.common import command, option
from seqdist_cli.commands.options.inputs import input_options, pair_of
from seqdist_cli.commands.options.jobs import job_options
from seqdist_cli.commands.options.run import RunOptions, plot_option, run_options
from seqdist_cli.commands.options.values import PATH, Parsed
from seqdist_cli.commands.options.words import per_option
from seqdist_cli.readers.numbers import parse_decimal
from seqdist_cli.workflows.ani import AniRequest, AniWorkflow
from seqdist_cli.writers.genomes import ANI_FORMATS, write_ani
from seqdist_cli.writers.output import Outputs


def _parse_percent(text: str) -> float:
    """A share such as 0.95 would let every pair pass."""
    percent = float(parse_decimal(text))
    if 0 < percent <= 1 or percent > 100:
        raise ValueError(f"'{text}' is no ANI in percent. Write one such as 95.")
    return percent


@command(
    "ani",
    "seqdist ani examples/16s.fasta --min-ani 90",
    "seqdist ani examples/16s.fasta --min-ani 95 --format paf",
)
@click.argument("query", type=PATH)
@click.argument("target", type=PATH, required=False)
@option(
    "--min-ani",
    type=Parsed("percent", _parse_percent),
    help="Report only the pairs with at least this ANI, such as 95 for one species.",
)
@per_option
@plot_option("a dot plot of the first pair")
@job_options
@input_options
@run_options(ANI_FORMATS)
def ani(
    query: str,
    target: str | None,
    plot_path: str | None,
    run: RunOptions,
    **fields: Any,
) -> None:
    """Align whole genomes, and give their average nucleotide identity (ANI) and SNPs.

    QUERY and TARGET are assemblies or folders of them. Without TARGET, each pair of QUERY is
    compared once. The aligner is a heuristic, made for genomes of one species or genus. For
    outbreaks, read the column unclustered_snps. The format paf lists the alignments instead.
    """
    fields |= {"alignments": run.form == "paf", "dot_plot": bool(plot_path)}
    request = AniRequest(pair_of(query, target), **fields)
    workflow = AniWorkflow(request, context := run.start())
    with Outputs(workflow.paths, context) as outputs:
        output, plot = outputs.open(run.output), outputs.open_plot(plot_path)
        write_ani(output, workflow.run(), run.form, plot)
