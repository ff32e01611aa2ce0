"""Rerun the manual's console examples, paste in their output, and redraw its pictures."""

import doctest
import io
import os
import re
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

_CONSOLE_BLOCK = re.compile(r"(?<=```console\n).*?(?=```)", re.DOTALL)
_NAMED_FILE = re.compile(r"```yaml\n(# (\S+\.yaml)\n.*?)```", re.DOTALL)
_EXAMPLE = re.compile(r"^\$ (.*)\n(?:(?!\$ ).*\n)*", re.MULTILINE)
_OTHER_PROGRAM = re.compile(r"\b(phylip(?= neighbor)|iqtree2)\b")
_PYTHON_BLOCK = re.compile(r"^```(python|pycon)\n(.*?)^```", re.DOTALL | re.MULTILINE)
_NEEDS_A_CLUSTER = "dask_jobqueue"


def _copy_examples(folder: Path) -> None:
    if not (folder / "examples").exists():
        shutil.copytree(ROOT / "examples", folder / "examples")


def run_in(folder: Path, command: str) -> str:
    """What a shell prints, with tabs laid out as a terminal would."""
    _copy_examples(folder)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        cwd=folder,
        env=os.environ | {"PATH": path, "COLUMNS": "80"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    if done.returncode:
        raise RuntimeError(f"'{command}' failed:\n{done.stdout}")
    return "".join(f"{line.expandtabs().rstrip()}\n" for line in done.stdout.splitlines())


def refreshed(page: str, folder: Path) -> tuple[str, list[str]]:
    """The page with each command's present output, and the commands that could not be run.

    Those need a program that is not installed, or a file from such a command, and keep their
    output. A YAML block that names itself is a file.
    """
    for content, name in _NAMED_FILE.findall(page):
        (folder / name).write_text(content)
    skipped: list[str] = []

    def rerun(example: re.Match[str]) -> str:
        command = example[1]
        if all(map(shutil.which, _OTHER_PROGRAM.findall(command))):
            try:
                return f"$ {command}\n{run_in(folder, command)}"
            except RuntimeError as error:
                if not (skipped and re.search("(?i)no such file|file not found", str(error))):
                    raise
        skipped.append(command)
        return example[0]

    return _CONSOLE_BLOCK.sub(lambda block: _EXAMPLE.sub(rerun, block[0]), page), skipped


def run_python(page: str, folder: Path) -> None:
    """Run the page's `python` blocks, and check its `pycon` blocks, as one session."""
    _copy_examples(folder)
    names: dict[str, object] = {"__name__": "__main__"}
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    with chdir(folder):
        for block in _PYTHON_BLOCK.finditer(page):
            kind, code, line = block[1], block[2], page.count("\n", 0, block.start(2))
            if kind == "pycon":
                session = doctest.DocTestParser().get_doctest(code, {}, "pycon", "the page", line)
                session.globs, report = names, io.StringIO()
                if runner.run(session, out=report.write, clear_globs=False).failed:
                    raise RuntimeError(report.getvalue())
            elif _NEEDS_A_CLUSTER not in code:
                exec(compile("\n" * line + code, "the page", "exec"), names)


def draw_pictures(folder: Path) -> None:
    from rich.console import Console
    from rich.text import Text

    pictures = ROOT / "docs/pictures"
    heat_map = pictures / "heat-map.png"
    run_in(folder, f"seqdist matrix examples/16s.fasta --method auto --plot '{heat_map}'")
    command = "seqdist tree examples/16s.fasta --midpoint"
    in_terminal = f"import pty; pty.spawn(['bash', '-c', '{command}'])"
    shown = run_in(folder, f'TERM=xterm-256color python -c "{in_terminal}"')
    with open(os.devnull, "w") as nowhere:
        console = Console(file=nowhere, record=True, width=80)
        console.print(Text(f"$ {command}"), Text.from_ansi(shown), sep="\n")
    # Without Rich's web font, which a README may not fetch.
    svg = re.sub(r"@font-face \{.*?\}", "", console.export_svg(title="seqdist"), flags=re.DOTALL)
    svg = svg.replace("<svg ", '<svg xml:space="preserve" ', 1)
    (pictures / "tree.svg").write_text(svg, encoding="utf-8")


if __name__ == "__main__":
    for page_path in PAGES:
        with TemporaryDirectory() as scratch:
            new_page, not_run = refreshed(page_path.read_text("utf-8"), Path(scratch))
        page_path.write_text(new_page, "utf-8")
        for one in not_run:
            print(f"{page_path.name}: a program is missing, so this was not run: {one}")
    with TemporaryDirectory() as scratch:
        draw_pictures(Path(scratch))
