import pytest

from seqdist_cli.readers.sequences import fasta


@pytest.fixture(params=["biopython", "kernel"])
def either_fasta_parser(request, monkeypatch):
    """Only a large file goes to the kernel, so a test's short ones are also passed off as large."""
    if request.param == "kernel":
        monkeypatch.setattr(fasta, "LARGE_INPUT", 0)
