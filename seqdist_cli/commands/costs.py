"""`seqdist costs`"""

import click

from seqdist_cli.commands.options.common import bundle, command
from seqdist_cli.commands.options.run import RunOptions, run_options
from seqdist_cli.commands.options.schemes import complete_scheme, override_options
from seqdist_cli.workflows.costs import examine_presets, examine_scheme
from seqdist_cli.workflows.schemes import SchemeOptions
from seqdist_cli.writers.output import Outputs
from seqdist_cli.writers.rows import ROW_FORMATS, default_format
from seqdist_cli.writers.schemes import scheme_as_yaml, write_cost_table, write_presets


@command(
    "costs", "seqdist costs", "seqdist costs ts-tv", "seqdist costs ts-tv --indel 2.5 --format yaml"
)
@click.argument("costs", metavar="[NAME|FILE]", required=False, shell_complete=complete_scheme)
@bundle("options", SchemeOptions, override_options)
@run_options([*ROW_FORMATS, "yaml"], computes=False)
def costs(options: SchemeOptions, run: RunOptions) -> None:
    """List the preset cost schemes, or show one as a table and say whether it is a metric.

    A scheme is a substitution matrix with its gap penalties. In the table, the query's letters go
    down the side. '--format yaml' prints a file from which to start your own.
    """
    scheme = options.read(context := run.start())
    with Outputs([scheme.source], context) as outputs:
        output = outputs.open(run.output)
        form = run.form or default_format(output)
        if form == "yaml":
            output.write_lines(scheme_as_yaml(scheme))
        elif options == SchemeOptions():
            write_presets(output, examine_presets(context), form)
        else:
            write_cost_table(output, examine_scheme(scheme), form)
