"""The 'name=value' settings of NEXUS and MEGA, for both alignments and matrices."""

import re

from seqdist_cli.readers.nexus_commands import unquoted

QUOTES = "'\""
# An apostrophe inside a word, as in 5'UTR, opens no quotation.
QUOTED = r"""(?<!\w)'(?:[^'\n]|'')*+'|(?<!\w)"[^"\n]*+\""""


def settings_of(command: str) -> dict[str, str]:
    """By lower-case name. A name that stands alone has the value 'yes'."""
    pairs = re.findall(rf"(?i)((?:no\s++)?\w++)(?:\s*+=\s*+({QUOTED}|\w++(?=,)|\S++))?", command)
    return {
        "".join(name.lower().split()): unquoted(value, QUOTES) or "yes" for name, value in pairs
    }


def mega_settings(commands: list[str]) -> dict[str, str]:
    """Those of all the '!Format' commands."""
    return settings_of(" ".join(re.findall(r"(?i)!\s*+format\b([^;]*+)", "\n".join(commands))))


def is_on(settings: dict[str, str], name: str, *, default: bool = False) -> bool:
    """Whether a switch of NEXUS is on. Both NOLABELS and LABELS=NO turn LABELS off."""
    if f"no{name}" in settings:
        return not is_on(settings, f"no{name}")
    return settings[name].lower() not in ("no", "false") if name in settings else default


def is_interleaved(settings: dict[str, str]) -> bool:
    return is_on(settings, "interleave") or is_on(settings, "interleaved")
