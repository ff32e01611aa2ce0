"""The core alignment of whole genomes."""

from seqdist_cli.engine.context import Context
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods import core
from seqdist_cli.workflows.methods.common import MethodOptions
from seqdist_cli.workflows.msa.result import MsaResult


def align_genomes_core(
    inputs: Inputs, options: MethodOptions, *, variable: bool, for_vcf: bool, context: Context
) -> MsaResult:
    """The variable columns of the core."""
    planned = core.prepare(inputs, options, context)
    assert planned.alignment
    return MsaResult(planned.alignment, planned.names)
