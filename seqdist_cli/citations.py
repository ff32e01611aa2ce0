"""The works that descriptions of methods cite, under the names by which they cite them."""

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


def references_in(text: str) -> list[str]:
    return [work for citation, work in WORKS.items() if citation in text]
