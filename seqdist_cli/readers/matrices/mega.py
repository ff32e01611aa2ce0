"""MEGA's distance files: commands, the names after '#', and then one triangle."""

import re

from seqdist_cli.option_names import Option
from seqdist_cli.readers.lines import TextLines, joined
from seqdist_cli.readers.matrices.free_form import read_free_form
from seqdist_cli.readers.matrices.rows import (
    LOWER,
    SQUARE,
    UPPER,
    LayoutMismatch,
    MatrixSource,
    NamedTriangle,
    is_number,
)
from seqdist_cli.readers.nexus_commands import blank_comments, mega_settings

_COMMAND = re.compile(r"(?<![^\s;])![^;]*;?")


def is_mega(source: TextLines) -> bool:
    return bool(re.match(r"#mega\b", source.first, re.IGNORECASE))


def read_mega(source: MatrixSource) -> NamedTriangle:
    text, _ = blank_comments(joined(source.lines), source, re.compile(r"\["))
    settings = mega_settings(_COMMAND.findall(text.upper()))
    text = _COMMAND.sub(lambda command: "\n" * command[0].count("\n"), text)
    first = source.lines[0][0]
    names, lines = [], []
    for number, line in enumerate(map(str.strip, text.split("\n")[first:]), first + 1):
        if line.startswith("#"):
            # A taxon's group follows in braces.
            names.append(re.split(r"_?\{", line[1:])[0].strip())
        elif line and names:
            lines.append((number, line))
    has_letters = lines and not (is_number(word := lines[0][1].split()[0]) or word == "?")
    if not names or not settings.get("datatype", "" if has_letters else "DIST").startswith("DIST"):
        raise LayoutMismatch(
            first,
            "this MEGA file has no distances. For its sequences, add "
            f"{Option('input_format', 'mega')}.",
        )
    if (count := settings.get("ntaxa", "").lstrip("0")) and count != str(len(names)):
        raise LayoutMismatch(
            first, f"NTaxa is {count}, but {len(names)} names follow. Make them agree."
        )
    if "dataformat" in settings:
        is_upper = settings["dataformat"].startswith("UPPER")
    else:
        growth = len(lines[-1][1].split()) - len(lines[0][1].split()) if lines else 0
        is_upper = growth < 0
        # Up to three taxa, both triangles list the pairs in the same order.
        say = source.note if growth or len(names) < 4 else source.warn
        say(
            f"no DataFormat is declared; the {'upper' if is_upper else 'lower'} "
            "triangle is assumed."
        )
    layout = UPPER if is_upper else LOWER
    return read_free_form(
        lines, len(names), names, [layout, layout._replace(diagonal=True), SQUARE], source
    )
