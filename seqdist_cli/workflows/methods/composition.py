"""The composition distance, from how far each k-mer's count departs from its expectation."""

from seqdist_cli.engine.context import Context
from seqdist_cli.errors import UsageError
from seqdist_cli.option_names import Option
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods.common import MethodOptions, PlannedMatrix, Provenance
from seqdist_cli.workflows.samples import plan_samples, read_samples


def prepare(inputs: Inputs, options: MethodOptions, context: Context) -> PlannedMatrix:
    if len(options.words.lengths or ()) > 1:
        raise UsageError(
            f"A matrix has one {Option('k')}. 'seqdist composition' gives several at once."
        )
    samples = read_samples(inputs, options.words, options.strand, context, acs=False)
    options.check_taxa(samples.names, 8)
    plan = plan_samples(samples.members, samples.word_set, context)
    (word_set,) = samples.word_sets
    provenance = Provenance.of_samples(samples, word_set.words, word_set.longest)
    return PlannedMatrix(
        samples.names, plan, inputs.paths, "Composition distance", provenance=provenance
    )
