"""The average common substring distance."""

from seqdist_cli.engine.composition.distances import zero_negative_acs
from seqdist_cli.engine.context import Context
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods.common import MethodOptions, PlannedMatrix, Provenance
from seqdist_cli.workflows.samples import plan_samples, read_samples


def prepare(inputs: Inputs, options: MethodOptions, context: Context) -> PlannedMatrix:
    samples = read_samples(inputs, options.words, options.strand, context, acs=True)
    options.check_taxa(samples.names, 8)
    plan = plan_samples(samples.members, None, context)
    quantity = "Average common substring distance"
    return PlannedMatrix(
        samples.names,
        plan,
        inputs.paths,
        quantity,
        finish=zero_negative_acs,
        provenance=Provenance.of_samples(samples),
    )
