"""`seqdist msa`"""

import sys
from dataclasses import replace
from typing import Any

import click

from seqdist_cli.commands.options.common import bundle, choice, command, flag, option
from seqdist_cli.commands.options.inputs import input_options
from seqdist_cli.commands.options.methods import core_options, parse_share
from seqdist_cli.commands.options.run import RunOptions, run_options
from seqdist_cli.commands.options.schemes import scheme_options_with_scores
from seqdist_cli.commands.options.values import COUNT, FILE, PATH, Parsed
from seqdist_cli.errors import UsageError
from seqdist_cli.readers.text import STDIN
from seqdist_cli.workflows.methods.common import MethodOptions
from seqdist_cli.workflows.msa.request import MsaRequest
from seqdist_cli.workflows.msa.workflow import MsaWorkflow
from seqdist_cli.writers.msa.formats import MSA_FORMATS, format_for, write_insertions
from seqdist_cli.writers.output import Outputs


@command(
    "msa",
    "seqdist msa examples/globins.fasta",
    "seqdist msa examples/16s.fasta --trim 0.5 --format phylip",
    "seqdist msa -s GATTACA GATCA GTTACA --format pretty",
)
@click.argument("arguments", metavar="[INPUT]...", type=PATH, nargs=-1)
@choice(
    "--effort",
    of=("fast", "careful"),
    metavar="LEVEL",
    help="Be fast, or careful and more accurate. By default the size of the input decides.",
)
@option(
    "--orient/--no-orient",
    default=None,
    help="First bring DNA to one strand, and circles to one start. This is the default.",
)
@flag("--codons", help="Align coding DNA by its translation, so that codons stay whole.")
@option(
    "--genetic-code",
    type=COUNT,
    metavar="N",
    help="Translate by NCBI's table N. The default is 1, the standard code.",
)
@option(
    "--add-to",
    type=PATH,
    metavar="FILE",
    help="Add the records to this alignment, whose rows stay aligned as they are, or align each "
    "to this one sequence.",
)
@flag(
    "--keep-columns", help="With --add-to, drop insertions, so that positions stay those of FILE."
)
@option(
    "--insertions", "insertions_path", type=FILE, help="List what --keep-columns drops in FILE."
)
@flag(
    "--combine",
    help="Take each file as a gene, and join their alignments. Records of one name are one taxon.",
)
@option(
    "--trim",
    type=Parsed("share", parse_share),
    help="Keep the columns in which this share of the rows has a letter.",
)
@flag("--variable", help="Keep only the columns in which unambiguous letters differ.")
@core_options
@scheme_options_with_scores
@input_options
@run_options(MSA_FORMATS, "what the suffix of -o says, pretty on a terminal, and else fasta")
@bundle("options", MethodOptions)
def msa(
    arguments: tuple[str, ...], insertions_path: str | None, run: RunOptions, **fields: Any
) -> None:
    """Make a multiple alignment of DNA, RNA or proteins, or the core alignment of genomes.

    INPUT is standard input by default, and may be files or a folder. Rows keep the input's order
    and headers. The method is a heuristic, with scores of its own unless a cost option is given;
    two records then get an optimal alignment.

    An input that is aligned already is aligned anew. With --aligned it keeps its columns, and is
    only trimmed, joined or converted. DNA of 50 kb or more counts as genomes, unless --effort is
    given.
    """
    if not arguments and (fields["inputs"].strings or sys.stdin.isatty()):
        raise UsageError("Give sequences, as in 'seqdist msa genes.fasta'.")
    if run.output and not run.form:
        run = replace(run, form=format_for(run.output))
    fields |= {"for_vcf": run.form == "vcf", "lists_insertions": bool(insertions_path)}
    request = MsaRequest(arguments or [STDIN], **fields)
    workflow = MsaWorkflow(request, context := run.start())
    with Outputs(workflow.paths, context) as outputs:
        output, insertions = outputs.open(run.output), outputs.open_if_named(insertions_path)
        form, dropped = run.form or ("pretty" if output.is_terminal else "fasta"), []
        for result in workflow.run_in_parts() if form == "fasta" else [workflow.run()]:
            MSA_FORMATS[form](output, result)
            dropped += result.insertions if insertions else []
        if insertions:
            write_insertions(insertions, dropped)
