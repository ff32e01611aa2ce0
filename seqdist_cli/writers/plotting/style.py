"""The colours and labels that all pictures share."""

from seqdist_cli.escaping import printable
from seqdist_cli.wording import clipped

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION = "#0072B2", "#D55E00"


def shown_name(name: str) -> str:
    """A name as a picture shows it: cut if long, and without the characters that XML forbids."""
    text = printable(name).replace("\ufffe", r"\ufffe").replace("\uffff", r"\uffff")
    return clipped(text.encode(errors="replace").decode())
