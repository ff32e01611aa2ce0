"""Phylogenetic trees, distances and alignments of sequences.

The names below are the public interface. All other modules are internal, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from seqdist_cli.version import __version__ as __version__

if TYPE_CHECKING:
    from seqdist_cli.api.alignments import Alignment as Alignment
    from seqdist_cli.api.alignments import align as align
    from seqdist_cli.api.alignments import local_matches as local_matches
    from seqdist_cli.api.distances import cdist as cdist
    from seqdist_cli.api.distances import distance as distance
    from seqdist_cli.api.matrices import DistanceMatrix as DistanceMatrix
    from seqdist_cli.api.matrices import distance_matrix as distance_matrix
    from seqdist_cli.api.multiple_alignments import msa as msa
    from seqdist_cli.api.running import DataWarning as DataWarning
    from seqdist_cli.api.searches import ani as ani
    from seqdist_cli.api.searches import find_pattern as find_pattern
    from seqdist_cli.api.table import Table as Table
    from seqdist_cli.api.trees import Tree as Tree
    from seqdist_cli.api.trees import build_tree as build_tree
    from seqdist_cli.engine.sequences.multiple_alignment import (
        MultipleAlignment as MultipleAlignment,
    )
    from seqdist_cli.errors import DataError as DataError

# Each name is loaded on first use, so that the command line starts quickly.
_MODULES = {
    "api.alignments": ("Alignment", "align", "local_matches"),
    "api.distances": ("cdist", "distance"),
    "api.matrices": ("DistanceMatrix", "distance_matrix"),
    "api.multiple_alignments": ("msa",),
    "api.running": ("DataWarning",),
    "api.searches": ("ani", "find_pattern"),
    "api.table": ("Table",),
    "api.trees": ("Tree", "build_tree"),
    "engine.sequences.multiple_alignment": ("MultipleAlignment",),
    "errors": ("DataError",),
}

if not TYPE_CHECKING:
    __all__ = sorted(name for names in _MODULES.values() for name in names)

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
