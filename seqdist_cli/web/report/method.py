"""A paragraph of method for a paper, with the works that it cites."""

from collections.abc import Sequence

from seqdist_cli import __version__
from seqdist_cli.engine.phylogeny.builders import TREE_BUILDERS
from seqdist_cli.escaping import printable
from seqdist_cli.wording import listed
from seqdist_cli.workflows.methods.common import Provenance
from seqdist_cli.workflows.methods.table import METHODS
from seqdist_cli.workflows.tree import TreeRequest, TreeResult

WORKS = {
    "Apostolico and Denas 2008": "Apostolico A, Denas O (2008). Fast algorithms for computing "
    "sequence distances by exhaustive substring composition. Algorithms Mol Biol 3:13.",
    "Desper and Gascuel 2002": "Desper R, Gascuel O (2002). Fast and accurate phylogeny "
    "reconstruction algorithms based on the minimum-evolution principle. J Comput Biol 9:687–705.",
    "Felsenstein 1985": "Felsenstein J (1985). Confidence limits on phylogenies: an approach "
    "using the bootstrap. Evolution 39:783–791.",
    "Guénoche and Garreta 2001": "Guénoche A, Garreta H (2001). Can we have confidence in a tree "
    "representation? In: Computational Biology. Lecture Notes in Computer Science 2066. Springer.",
    "Henikoff and Henikoff 1992": "Henikoff S, Henikoff JG (1992). Amino acid substitution "
    "matrices from protein blocks. Proc Natl Acad Sci USA 89:10915–10919.",
    "Jukes and Cantor 1969": "Jukes TH, Cantor CR (1969). Evolution of protein molecules. "
    "In: Mammalian Protein Metabolism 3:21–132.",
    "Kimura 1980": "Kimura M (1980). A simple method for estimating evolutionary rates of base "
    "substitutions through comparative studies of nucleotide sequences. J Mol Evol 16:111–120.",
    "Le and Gascuel 2008": "Le SQ, Gascuel O (2008). An improved general amino acid replacement "
    "matrix. Mol Biol Evol 25:1307–1320.",
    "Qi et al. 2004": "Qi J, Wang B, Hao B (2004). Whole proteome prokaryote phylogeny without "
    "sequence alignment: a K-string composition approach. J Mol Evol 58:1–11.",
    "Saitou and Nei 1987": "Saitou N, Nei M (1987). The neighbor-joining method: a new method for "
    "reconstructing phylogenetic trees. Mol Biol Evol 4:406–425.",
    "Sellers 1974": "Sellers PH (1974). On the theory and computation of evolutionary distances. "
    "SIAM J Appl Math 26:787–793.",
    "Sokal and Michener 1958": "Sokal RR, Michener CD (1958). A statistical method for evaluating "
    "systematic relationships. Univ Kansas Sci Bull 38:1409–1438.",
    "Tamura and Nei 1993": "Tamura K, Nei M (1993). Estimation of the number of nucleotide "
    "substitutions in the control region of mitochondrial DNA in humans and chimpanzees. "
    "Mol Biol Evol 10:512–526.",
    "Ulitsky et al. 2006": "Ulitsky I, Burstein D, Tuller T, Chor B (2006). The average common "
    "substring approach to phylogenomic reconstruction. J Comput Biol 13:336–350.",
}

_PROGRAM = f"seqdist {__version__}"
_BUILDERS = {
    "nj": "neighbor joining (Saitou and Nei 1987)",
    "bme": "balanced minimum evolution (Desper and Gascuel 2002), with nearest-neighbor "
    "interchanges from the neighbor-joining tree (Saitou and Nei 1987)",
    "upgma": "UPGMA (Sokal and Michener 1958), which assumes a molecular clock",
}
_MODELS = {
    "count": "the number of differing sites",
    "p": "the share of differing sites",
    "identity": "the percent of identical sites",
    "jc": "substitutions per site under the JC69 model (Jukes and Cantor 1969)",
    "k2p": "substitutions per site under the two-parameter model (Kimura 1980)",
    "tn93": "substitutions per site under the TN93 model (Tamura and Nei 1993)",
    "poisson": "substitutions per site under the Poisson model",
    "lg": "substitutions per site, by maximum likelihood under the LG model (Le and Gascuel 2008)",
}
_SCORES = {
    "dna": "match 5, transition -1, transversion -4; a gap of n bases costs 16 + 2n",
    "protein": "BLOSUM50, Henikoff and Henikoff 1992; a gap of n residues costs 12 + n",
}
_WORDS = {
    "fixed": "the k-mers of length k",
    "all": "all k-mers of lengths 3 to k",
    "maximal": "the maximal k-mers of lengths 3 to k",
}


class Paragraph:
    def __init__(self, *sentences: str) -> None:
        self.text = printable(" ".join(filter(None, sentences)))
        self.references = [work for citation, work in WORKS.items() if citation in self.text]


def of_tree(request: TreeRequest, result: TreeResult) -> Paragraph:
    taxa, rooting = len(result.root.leaves), ""
    if request.outgroup:
        rooting = f"The tree was rooted with {listed(request.outgroup, 'and')} as the outgroup."
    elif request.midpoint:
        rooting = "The tree was rooted at its midpoint."
    if not result.builder:
        return Paragraph(f"A given tree of {taxa:,} taxa was drawn with {_PROGRAM}.", rooting)
    if result.provenance:
        source = _distances([result.provenance], taxa)
    else:
        source = f"A given matrix of {taxa:,} taxa was analysed with {_PROGRAM}."
        source += " Distances are 1 minus the fraction of identity." * request.similarity
    if not rooting and result.builder != "upgma":
        rooting = "The tree is unrooted."
    return Paragraph(source, _building(result.builder), _support(request, result), rooting)


def of_matrix(provenance: Provenance, taxa: int) -> Paragraph:
    source = "It is based on the share of differing sites." * (provenance.model == "identity")
    return Paragraph(
        _distances([provenance], taxa), _building("nj"), source, "The tree is unrooted."
    )


def of_composition(provenances: Sequence[Provenance], taxa: int) -> Paragraph:
    if len(provenances) == 1:
        rooting = "The tree was rooted at its midpoint."
        return Paragraph(_distances(provenances, taxa), _building("nj"), rooting)
    return Paragraph(
        _distances(provenances, taxa),
        f"Each of the {len(provenances)} trees was built by {_BUILDERS['nj']} and rooted at its "
        "midpoint. A tree has a group if a branch of positive length parts it from the other taxa.",
    )


def _building(builder: str) -> str:
    return f"The tree was built by {_BUILDERS.get(builder, TREE_BUILDERS[builder].summary)}."


def _support(request: TreeRequest, result: TreeResult) -> str:
    if len(result.root.leaves) < 4:
        return ""
    seed = 1 if request.seed is None else request.seed
    if result.support == "quartets":
        return (
            "A branch's support is the percent of the quartets around it that agree with it "
            f"(Guénoche and Garreta 2001), from at most 1,000 quartets (seed {seed}); "
            "it is not a bootstrap value."
        )
    if result.support == "bootstrap":
        is_core = result.provenance and result.provenance.method == "core"
        return (
            f"A branch's support is the percent of {request.bootstrap:,} bootstrap replicates "
            f"(Felsenstein 1985) that have it, from resampled "
            f"{'blocks of the core genome' if is_core else 'columns'} (seed {seed})."
        )
    return ""


def _distances(provenances: Sequence[Provenance], taxa: int) -> str:
    """Several recipes differ only in their k-mers."""
    provenance = provenances[0]
    start = f"Distances among {taxa:,} taxa were computed with {_PROGRAM}"
    strands = " Both strands were used." * provenance.both_strands
    match provenance.method:
        case "edit":
            divided = ", divided by the longer length of each pair" * provenance.normalize
            costs = f"under the cost scheme {provenance.costs}"
            return f"{start} as edit distances (Sellers 1974) {costs}{divided}.{strands}"
        case "score":
            return (
                f"{start} as ln(M/S), where S is the score of a pair's best overlap alignment "
                f"({_SCORES[provenance.kind]}) and M the lesser self score of the overlapping parts. "
                "They are not substitutions per site."
            )
        case "acs":
            return f"{start} by the average common substring (Ulitsky et al. 2006).{strands}"
        case "composition":
            return (
                f"{start} from composition vectors (Qi et al. 2004; Apostolico and Denas 2008), "
                f"over {_kmers(provenances)}.{strands}"
            )
        case "pairwise" | "columns" | "core":
            rates = ""
            if provenance.gamma:
                rates = f", with gamma-distributed rates of shape {provenance.gamma:g}"
            return f"{start} as {_MODELS.get(provenance.model, provenance.model)}{rates}. {_sites(provenance)}"
    return f"{start} by the method {provenance.method} ({METHODS[provenance.method].summary})."


def _sites(provenance: Provenance) -> str:
    if provenance.method == "pairwise":
        return (
            f"Sites are those of each pair's best overlap alignment ({_SCORES[provenance.kind]})."
        )
    source = "the columns of the given alignment"
    if provenance.method == "core":
        source = (
            f"the columns of the reference '{provenance.reference}' that at least "
            f"{100 * provenance.core:g}% of the related genomes cover, after each was mapped onto it "
            "by a heuristic seed-and-extend aligner"
        )
    rule = "for all taxa" if provenance.complete else "pair by pair"
    return f"Sites are {source}; those with a gap or an ambiguous letter were left out {rule}."


def _kmers(provenances: Sequence[Provenance]) -> str:
    lengths: dict[str, list[str]] = {}
    for provenance in provenances:
        lengths.setdefault(provenance.words, []).append(provenance.k.replace("inf", "∞"))
    if len(set(map(tuple, lengths.values()))) == 1:
        sets = listed([_WORDS[words] for words in lengths], "and")
        return f"{sets}, with k = {listed(lengths[provenances[0].words], 'and')}"
    each = [f"{_WORDS[words]} (k = {', '.join(own)})" for words, own in lengths.items()]
    return listed(each, "and")
