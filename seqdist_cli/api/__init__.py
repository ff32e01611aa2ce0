"""The Python interface. The package itself offers its public names; see docs/python.md."""
