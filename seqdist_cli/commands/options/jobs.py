"""The options for jobs that take long."""

import logging
import warnings

import click

from seqdist_cli.commands.options.common import bundle, option
from seqdist_cli.jobs.runner import JobOptions


def _silence_dask(ctx: click.Context, _: click.Parameter, address: str | None) -> str | None:
    """Dask logs tracebacks for faults that are reported here in one line."""
    if address:
        logging.disable()
        ctx.call_on_close(lambda: logging.disable(logging.NOTSET))
        ctx.with_resource(warnings.catch_warnings(action="ignore"))
    return address


job_options = bundle(
    "job",
    JobOptions,
    option(
        "--checkpoint",
        type=click.Path(file_okay=False),
        metavar="DIR",
        help="Keep finished parts of the work in DIR, so that the same command resumes.",
    ),
    option(
        "--scheduler",
        metavar="ADDRESS",
        callback=_silence_dask,
        help="Compute on the Dask cluster at this address.",
    ),
    heading="Large jobs",
)
