"""A warning for records that are no relatives of the rest."""

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.sequences.multiple_alignment import MultipleAlignment


def warn_of_unrelated(alignment: MultipleAlignment, context: Context, first: int = 0) -> None:
    """Judges the rows from `first` on."""
