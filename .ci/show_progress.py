"""Run a verbose `pip install` and show only how far it is, or all that it said if it fails.

Usage: PYTHON show_progress.py COMMAND...
"""

import re
import subprocess
import sys

STEPS = {
    r" *\[(\d+)/(\d+)\] (?:Building|Linking)": "Compiled {} of {} files",
    r"Collecting ([\w.-]+)": "Fetching {}",
    r"Installing collected packages": "Installing the packages",
}
ERASE_LINE = "\r\033[K"


def run(command):
    start, end = (ERASE_LINE, "") if sys.stdout.isatty() else ("", "\n")
    said = []
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
    ) as pip:
        for line in pip.stdout:
            said.append(line)
            for pattern, step in STEPS.items():
                if found := re.match(pattern, line):
                    print(f"{start}  {step.format(*found.groups())}", end=end, flush=True)
    print(start, end="", flush=True)
    if pip.returncode:
        sys.stderr.writelines(said)
    return pip.returncode


if __name__ == "__main__":
    try:
        sys.exit(run(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
