"""The formats of a multiple alignment."""
