"""The preset schemes, each with the keys that a YAML file would have."""

from seqdist_cli.readers.schemes.nodes import Document

PRESETS: dict[str, Document] = {
    "unit": {"description": "Every edit costs 1 (Levenshtein)", "substitution": 1, "indel": 1},
    "blum": {
        "description": "Substitution 3, indel 2 (Blum and Kretschmer)",
        "substitution": 3,
        "indel": 2,
    },
    "ts-tv": {
        "description": "Transition 1, other substitutions 2, indel 3",
        "substitution": 2,
        "indel": 3,
        "costs": {"A": {"G": 1}, "C": {"T": 1}},
    },
    "dna-affine": {
        "description": "Substitution 4; a gap costs 6, plus 2 a letter",
        "substitution": 4,
        "indel": 2,
        "gap_open": 6,
    },
    "blosum62": {
        "description": "BLOSUM62; a gap scores -11, and -1 a letter",
        "scores": "BLOSUM62",
        "gap_open": 11,
        "gap_extend": 1,
    },
}
