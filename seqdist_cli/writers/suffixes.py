"""What a file's name promises about its content, and a warning where the promise is broken."""

import os
from collections.abc import Collection

from seqdist_cli.engine.context import Context
from seqdist_cli.option_names import Option, as_flags
from seqdist_cli.writers.compression import COMPRESSED_SUFFIXES

_PHYLIP = ("phylip", "phylip-lower", "phylip-relaxed")
_TAB_SEPARATED = ("tsv", "edits", "blast6", "bed", "gff", "paf", "sam")
_PICTURES = "svg png pdf jpg jpeg gif tif tiff eps ps"
_PAGES = "html htm"
_TREES = "nwk newick nw nhx tre tree treefile"
_TABLES = "tsv tab csv json jsonl ndjson"

# The formats that fit each suffix, the likeliest first. Other suffixes promise nothing.
_FITTING_FORMATS: dict[str, tuple[str, ...]] = {
    suffix: formats
    for suffixes, formats in {
        "tsv tab": _TAB_SEPARATED,
        "csv": ("csv",),
        "json jsonl ndjson": ("json",),
        "yaml yml": ("yaml",),
        "phy phylip": (*_PHYLIP, "newick"),  # PHYLIP's trees are Newick.
        "nex nexus nxs": ("nexus",),
        _TREES: ("newick",),
        "fa fasta fas fna faa afa": ("fasta",),
        "sto": ("stockholm",),
        "vcf": ("vcf",),
        "sam": ("sam",),
        "bed": ("bed",),
        "paf": ("paf",),
        "gff gff3": ("gff",),
        "m8 b6 blast6": ("blast6",),
        "xls": ("csv", *_TAB_SEPARATED),  # Many programs give this suffix to plain tables.
        "xlsx ods parquet npy npz xml docx": (),
        "bam cram bcf gtf fq fastq gb gbk meg": (),
        "zip 7z tar tgz lz4": (),
        _PICTURES: (),
        _PAGES: (),
    }.items()
    for suffix in suffixes.split()
}
# The options that write a file of such a kind beside the main output.
_ADVICE = (
    (
        _PICTURES,
        Option("plot"),
        f"For a picture, name an .svg, .png or .pdf file with {Option('plot')}.",
    ),
    (_PAGES, Option("report"), f"For a web page, name the file with {Option('report')}."),
    (_TREES, Option("tree"), f"For a tree, name the file with {Option('tree')}."),
    (
        _TABLES,
        Option("matrix"),
        f"For a table of the distances, name the file with {Option('matrix')}.",
    ),
)


def warn_if_misnamed(
    path: str, form: str, context: Context, formats: Collection[str], flags: Collection[str]
) -> None:
    """Warn if the suffix of `path` stands for something other than the format `form`.

    The advice names one of the `formats` that --format offers for this file, or one of the
    command's `flags`.
    """
    suffix = suffix_of(path)
    fitting = _FITTING_FORMATS.get(suffix)
    if fitting is None or form in fitting:
        return
    advice = [f"For that, use {Option('format', one)}." for one in fitting if one in formats]
    advice += [
        text
        for kind, flag, text in _ADVICE
        if suffix in kind.split() and as_flags(str(flag)) in flags
    ]
    advice.append(
        "Give the file another name" + (f", or see {Option('format')}." if formats else ".")
    )
    context.warn(f"{path} gets the format {form}, although its name says .{suffix}. {advice[0]}")


def suffix_of(path: str) -> str:
    stem, suffix = os.path.splitext(path.lower())
    if suffix in COMPRESSED_SUFFIXES:
        suffix = os.path.splitext(stem)[1]
    return suffix.removeprefix(".")
