"""The options of the distance methods, for each command that computes a matrix."""

from fractions import Fraction

from seqdist_cli.commands.options.common import bundle, choice, flag, option, stacked
from seqdist_cli.commands.options.inputs import strand_option
from seqdist_cli.commands.options.schemes import scheme_options
from seqdist_cli.commands.options.values import PATH, Parsed
from seqdist_cli.commands.options.words import word_options
from seqdist_cli.engine.evolution.models import GREATEST_SHAPE, LEAST_SHAPE, MODELS
from seqdist_cli.readers.numbers import parse_decimal
from seqdist_cli.wording import listed
from seqdist_cli.workflows.methods.common import MethodOptions
from seqdist_cli.workflows.methods.table import METHODS


def method_choices() -> str:
    return listed(f"{name} ({method.summary})" for name, method in METHODS.items())


def parse_share(text: str) -> Fraction:
    if not 0 < (share := Fraction(parse_decimal(text))) <= 1:
        raise ValueError(f"'{text}' is not a share above 0 and up to 1, such as 0.95.")
    return share


def _parse_shape(text: str) -> float:
    if not LEAST_SHAPE <= (shape := float(parse_decimal(text))) <= GREATEST_SHAPE:
        raise ValueError(f"'{text}' is not between {LEAST_SHAPE} and {GREATEST_SHAPE:,}.")
    return shape


_CORE_OPTIONS = (
    option(
        "--reference",
        type=PATH,
        metavar="GENOME",
        help="For core, map onto this taxon or file. The default is the most central taxon.",
    ),
    option(
        "--core",
        type=Parsed("share", parse_share),
        help="For core, keep the columns that this share of genomes has. The default is 0.9.",
    ),
    option(
        "--mask",
        type=PATH,
        metavar="FILE",
        help="For core, hide the regions of --reference that this BED file lists.",
    ),
    flag(
        "--mask-clusters",
        help="For core, hide SNPs that lie three within 1,000 bases, as recombination leaves them.",
    ),
)
core_options = stacked(*_CORE_OPTIONS, heading="Genomes")
_distance_options = stacked(
    choice(
        "--model",
        of=MODELS,
        metavar="MODEL",
        help="Give the differing sites (count), their share (p) or the percent identity "
        "(identity); or substitutions per site by jc, k2p (the default for DNA), tn93, poisson "
        "or lg (the default for protein).",
    ),
    option(
        "--gamma",
        type=Parsed("alpha", _parse_shape),
        help="Let sites vary in rate, with this gamma shape.",
    ),
    choice(
        "--missing",
        of=["pairwise", "complete"],
        metavar="RULE",
        help="Skip a column with a gap or an ambiguity in that pair (pairwise, the default) "
        "or in all (complete).",
    ),
    *_CORE_OPTIONS,
    option(
        "--orient/--no-orient",
        default=None,
        help="First bring DNA to one strand, and circles to one start. Only score and "
        "pairwise do by default.",
    ),
    flag(
        "--normalize",
        help="Divide each edit distance by the longer length.",
    ),
    heading="Distances",
)
method_options = bundle(
    "options",
    MethodOptions,
    _distance_options,
    strand_option("The default is forward for edit, and both for composition and acs."),
    scheme_options,
    word_options,
)
