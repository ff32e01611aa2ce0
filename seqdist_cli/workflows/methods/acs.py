"""The average common substring distance, which reads and plans samples as composition does."""

from functools import partial

from seqdist_cli.workflows.methods import composition

prepare = partial(composition.prepare, acs=True)
