"""Inputs as taxa, with one record each, and the plan that compares them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
from numpy.typing import DTypeLike

from seqdist_cli.engine.arrays import Numbers
from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.encoded import Sequences
from seqdist_cli.engine.sequences.names import some_of, unique_names
from seqdist_cli.engine.sequences.records import Records
from seqdist_cli.jobs.tiles import Compute, Plan, blocks_of_like_length
from seqdist_cli.option_names import Option
from seqdist_cli.readers.sequences.inputs import Reader, read_all
from seqdist_cli.workflows.inputs import Inputs


def read_taxa(
    reader: Reader, inputs: Inputs, context: Context, *, may_name_by_file: bool = False
) -> tuple[Records, list[str]]:
    """The records, and a name of its own for each."""
    sources, files_with = inputs.sources, Counter[str]()

    def batches() -> Iterator[Records]:
        for source in sources:
            own: dict[str, None] = {}
            for records in reader.stream([source]):
                own |= dict.fromkeys(records.names if len(sources) > 1 else ())
                yield replace(records, share_read=None)
            files_with.update(own.keys())

    records = read_all(batches(), sources[0])
    names, repeated = records.names, [name for name, files in files_with.items() if files > 1]
    if repeated and len(sources) < len(names):
        context.warn(
            f"Several files have the same names ({some_of(repeated, 3)}), and each record is a "
            "taxon of its own. If each file holds one gene, build a tree of each file, or "
            f"concatenate their alignments. If each holds a genome, add {Option('per', 'file')}."
        )
    elif inputs.options.name_by == "folder" and len(sources) == len(names):
        names = [source.stem for source in sources]
    elif repeated and may_name_by_file:
        # Each file has just one record, and its name may say more.
        names = [source.stem for source in sources]
        context.note("Some records have the same name, so the taxa are named after their files.")
    return records, unique_names(names, records.headers, context)


def plan_sequences(
    sequences: Sequences,
    compute: Compute,
    identity: Sequence[Numbers | str],
    speed_hint: str,
    dtype: DTypeLike = np.float64,
) -> Plan:
    """`identity` must hold all that the distances depend on, but for the sequences."""
    return Plan(
        blocks_of_like_length(sequences.lengths),
        lambda indices: sequences.take(indices).compact(),
        compute,
        np.dtype(dtype),
        checksum_inputs=lambda: chain(identity, sequences),
        lengths=sequences.lengths,
        speed_hint=speed_hint,
    )
