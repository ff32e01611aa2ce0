"""`seqdist find-pattern`"""

import operator
from dataclasses import replace

import click

from seqdist_cli.commands.options.common import choice, command, converted, flag, option
from seqdist_cli.commands.options.inputs import input_options, strand_option
from seqdist_cli.commands.options.requests import as_request
from seqdist_cli.commands.options.run import RunOptions, plot_option, run_options
from seqdist_cli.commands.options.schemes import scheme_options
from seqdist_cli.commands.options.values import NUMBER, PATH
from seqdist_cli.engine.search.scan import SearchMode
from seqdist_cli.errors import UsageError, refuse_together
from seqdist_cli.workflows.find_pattern import SearchRequest, SearchWorkflow
from seqdist_cli.writers.alignments.hits import HIT_FORMATS, write_hits
from seqdist_cli.writers.output import Outputs
from seqdist_cli.writers.rows import ROW_FORMATS


@command(
    "find-pattern",
    "seqdist find-pattern -p GTGYCAGCMGCCGCGGTAA examples/16s.fasta -k 2",
    "seqdist find-pattern -s bcab abcacac --mode local --table",
)
@click.argument("arguments", metavar="PATTERN TARGET...", type=PATH, nargs=-1, required=True)
@option(
    "-p",
    "--pattern",
    "literals",
    metavar="SEQ",
    multiple=True,
    help="Search for SEQ, in place of a PATTERN file. This may be repeated.",
)
@option(
    "-k",
    "--max-distance",
    type=NUMBER,
    help="Keep only the hits within edit distance D.",
)
@choice(
    "--mode",
    of=[mode.value for mode in SearchMode],
    callback=converted(SearchMode),
    metavar="MODE",
    help="Report each record's nearest hits (best, the default), one hit for each place (sites, "
    "the default with -k), or every interval with no nearer one inside or around it (local).",
)
@strand_option("The default is both.", reverse=True)
@flag(
    "--no-indels",
    "indels",
    callback=converted(operator.not_),
    help="Allow only substitutions, as in the Hamming distance.",
)
@flag("--circular", help="Let hits run across the end of a record, as on a plasmid.")
@flag("--show-alignments", help="Draw each hit's alignment.")
@flag("--table", help="Show the e- and f-matrices and the paths that they share.")
@plot_option("the two matrices of --table")
@scheme_options
@input_options
@run_options(HIT_FORMATS)
@as_request(SearchRequest)
def find_pattern(
    request: SearchRequest, show_alignments: bool, plot_path: str | None, run: RunOptions
) -> None:
    """Find where primers, probes or motifs nearly occur in each TARGET record.

    This is approximate (fuzzy) matching with mismatches and indels, by semi-global alignment
    (Sellers 1980). IUPAC codes in a pattern match their bases. CIGAR follows SAM, with the target's
    forward strand as the reference, so I is a letter that only the pattern has.
    """
    table = bool(request.table)
    if run.form not in (None, "pretty"):
        others = {
            "--show-alignments": show_alignments,
            "--table": table and run.form not in ROW_FORMATS,
        }
        refuse_together(f"--format {run.form}", others)
    if table:
        refuse_together("--table", {"--show-alignments": show_alignments})
    elif plot_path:
        raise UsageError("--plot draws the matrices of --table; give both.")
    if show_alignments:
        run = replace(run, form="pretty")
    workflow = SearchWorkflow(request, context := run.start())
    with Outputs(workflow.paths, context) as outputs:
        output, plot = outputs.open(run.output), outputs.open_plot(plot_path)
        write_hits(
            output,
            workflow.run(),
            run.form,
            workflow.decoder,
            plot,
            with_alignments=show_alignments,
            with_tables=table,
        )
