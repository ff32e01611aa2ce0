"""Phylogenetic trees, distances and alignments of sequences."""

__version__ = "0.2.0"
