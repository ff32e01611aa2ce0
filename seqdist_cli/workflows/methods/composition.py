"""The composition distance, from how far each k-mer's count departs from its expectation."""

from seqdist_cli.engine.composition.distances import zero_negative_acs
from seqdist_cli.engine.context import Context
from seqdist_cli.errors import UsageError
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods.common import MethodOptions, PlannedMatrix, Provenance
from seqdist_cli.workflows.samples import plan_samples, read_samples

QUANTITIES = {"composition": "Composition distance", "acs": "Average common substring distance"}


def prepare(
    inputs: Inputs, options: MethodOptions, context: Context, *, acs: bool = False
) -> PlannedMatrix:
    if len(options.words.lengths or ()) > 1:
        raise UsageError(
            f"A matrix has one {Option('k')}. 'seqdist composition' gives several at once."
        )
    samples = read_samples(inputs, options.words, options.strand, context, acs=acs)
    options.check_taxa(samples.names, 8)
    plan = plan_samples(samples.members, samples.word_set, context)
    (provenance,) = Provenance.of_samples(samples, samples.word_set)
    quantity = QUANTITIES[provenance.method]
    finish = zero_negative_acs if acs else None
    return PlannedMatrix(
        samples.names, plan, inputs.paths, quantity, finish=finish, provenance=provenance
    )
