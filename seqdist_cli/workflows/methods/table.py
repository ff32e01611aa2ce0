"""The table of distance methods.

A method is a module of this package, with the name that it has here and with a function
`prepare(inputs, options, context)`. It is imported only when it is used.
"""

from collections.abc import Callable, Collection, Sequence
from importlib import import_module
from typing import NamedTuple

from seqdist_cli.engine.context import Context
from seqdist_cli.engine.evolution.models import MODELS
from seqdist_cli.errors import refuse_together
from seqdist_cli.option_names import Option
from seqdist_cli.version import __version__
from seqdist_cli.wording import listed
from seqdist_cli.workflows.inputs import Inputs
from seqdist_cli.workflows.methods.common import (
    COST_OPTIONS,
    MethodOptions,
    PlannedMatrix,
    Provenance,
)


class Method(NamedTuple):
    """`summary` is for the help. `describe` goes on from "Distances were computed", with citations;
    it gets several provenances where a run has several sets of k-mers.

    `accepts` lists what the method takes of `MethodOptions.given`, and the rest is refused. With
    None it takes them all.
    """

    summary: str
    accepts: Collection[Option | str] | None
    describe: Callable[..., str] | None = None


_SCORES = {
    "dna": "match 5, transition -1, transversion -4; a gap of n bases costs 16 + 2n",
    "protein": "BLOSUM50, Henikoff and Henikoff 1992; a gap of n residues costs 12 + n",
}
_WORDS = {
    "fixed": "the k-mers of length k",
    "all": "all k-mers of lengths 3 to k",
    "maximal": "the maximal k-mers of lengths 3 to k",
}


def _edit(used: Provenance) -> str:
    divided = ", divided by the longer length of each pair" if used.normalize else ""
    return f"as edit distances (Sellers 1974) under the cost scheme {used.costs}{divided}."


def _composition(*used: Provenance) -> str:
    lengths: dict[str, list[str]] = {}
    for one in used:
        lengths.setdefault(one.words, []).append(one.k.replace("inf", "∞"))
    if len(set(map(tuple, lengths.values()))) == 1:
        sets = listed([_WORDS[words] for words in lengths], "and")
        kmers = f"{sets}, with k = {listed(lengths[used[0].words], 'and')}"
    else:
        each = [f"{_WORDS[words]} (k = {', '.join(own)})" for words, own in lengths.items()]
        kmers = listed(each, "and")
    return f"from composition vectors (Qi et al. 2004; Apostolico and Denas 2008), over {kmers}."


def _score(used: Provenance) -> str:
    return (
        "as ln(M/S), where S is the score of a pair's best overlap alignment "
        f"({_SCORES[used.kind]}) and M the lesser self score of the overlapping parts. "
        "They are not substitutions per site."
    )


def _by_model(used: Provenance) -> str:
    rates = f", with gamma-distributed rates of shape {used.gamma:g}" if used.gamma else ""
    return f"as {MODELS[used.model].description}{rates}."


def _pairwise(used: Provenance) -> str:
    sites = f"Sites are those of each pair's best overlap alignment ({_SCORES[used.kind]})."
    return f"{_by_model(used)} {sites}"


def _by_sites(used: Provenance, source: str) -> str:
    rule = "for all taxa" if used.complete else "pair by pair"
    return (
        f"{_by_model(used)} Sites are {source}; those with a gap or an ambiguous letter were left "
        f"out {rule}."
    )


def _columns(used: Provenance) -> str:
    if used.aligned_first:
        return _by_sites(used, "the columns of a heuristic multiple alignment made by seqdist msa")
    return _by_sites(used, "the columns of the given alignment")


def _core(used: Provenance) -> str:
    columns = _by_sites(
        used,
        f"the columns of the reference '{used.reference}' that at least {100 * used.core:g}% of "
        "the related genomes cover, after each was mapped onto it by a heuristic seed-and-extend "
        "aligner",
    )
    masks = {
        f"the regions in '{used.mask}'": used.mask,
        "clusters of three SNPs within 1,000 bases": used.mask_clusters,
    }
    if masked := [what for what, is_used in masks.items() if is_used]:
        return f"{columns} In all genomes, {listed(masked, 'and')} were masked."
    return columns


_PER_FILE, _STRAND, _MISSING = Option("per", "file"), Option("strand"), Option("missing")
_ORIENTING = (Option("orient"), Option("orient", False))
_MODELS = (Option("model"), Option("gamma"))
CORE_OPTIONS = (Option("reference"), Option("core"), Option("mask"), Option("mask_clusters"))

METHODS = {
    "edit": Method(
        "the weighted edit distance",
        (COST_OPTIONS, Option("normalize"), _STRAND, *_ORIENTING),
        _edit,
    ),
    "composition": Method(
        "alignment-free, from k-mers",
        (Option("words"), Option("k"), _PER_FILE, _STRAND),
        _composition,
    ),
    "acs": Method(
        "the average common substring",
        (_PER_FILE, _STRAND),
        lambda _: "by the average common substring (Ulitsky et al. 2006).",
    ),
    "score": Method("for genes and proteins", _ORIENTING, _score),
    "pairwise": Method(
        "substitutions in each pair's alignment", (*_MODELS, *_ORIENTING), _pairwise
    ),
    "columns": Method("in an aligned input", (*_MODELS, _MISSING, _ORIENTING[1]), _columns),
    "core": Method(
        "in whole genomes",
        (*_MODELS, _MISSING, *CORE_OPTIONS, _PER_FILE),
        _core,
    ),
    "auto": Method("the one that suits the input", None),
}


def describe_distances(used: Sequence[Provenance], taxa: int) -> str:
    """The sentences of a paragraph of method that say how the distances were computed."""
    method = METHODS[used[0].method]
    how = f"by the method {used[0].method} ({method.summary})."
    if method.describe:
        how = method.describe(*used)
    strands = " Both strands were used." if used[0].both_strands else ""
    return f"Distances among {taxa:,} taxa were computed with seqdist {__version__} {how}{strands}"


def plan_matrix(
    method: str, inputs: Inputs, options: MethodOptions, context: Context, keyword: str = "method"
) -> PlannedMatrix:
    """Read the inputs for a method. `keyword` is that of the option which names methods."""
    if (accepts := METHODS[method].accepts) is not None:
        foreign = {one: True for one in options.given if one not in accepts}
        foreign[Option("aligned", False)] = method == "columns" and inputs.options.aligned is False
        refuse_together(Option(keyword, method), foreign)
    planned: PlannedMatrix = import_module(f"{__package__}.{method}").prepare(
        inputs, options, context
    )
    # What `auto` chose has its own name already.
    chosen = planned.provenance.method if method == "auto" else method
    return planned.with_provenance(method=chosen, complete=options.missing == "complete")
