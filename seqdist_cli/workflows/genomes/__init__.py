"""Inputs as whole genomes, for `ani` and the method core."""
