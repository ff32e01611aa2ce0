"""What holds for every command: streams, signals, names and real files."""

import csv
import json
import os
import pty
import random
import re
import signal
import subprocess
import sys
import time
from io import StringIO

import pytest

from seqdist_cli.engine import kernels
from seqdist_cli.errors import DataError
from tests.support import EXAMPLES, SEQDIST, random_sequence

GENES = EXAMPLES / "16s.fasta"
READERS = [
    "distance",
    "align",
    "find-pattern -p GGATGTTC",
    "local-matches",
    "composition",
    "matrix",
]
HOSTILE_NAMES = ["[red]a[/red]", "$x$", "it's", 'say"hi"', "esc\x1b[31m", "tab\there", "@(;)=*"]


def test_help_loads_no_heavy_library():
    code = "import sys, seqdist_cli.cli as c; c.run(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "Bio", "rich", "yaml"} & set(loaded)


def test_the_instruction_set_is_named_and_can_be_forced():
    def version(name):
        environment = os.environ | {"SEQDIST_SIMD": name}
        return subprocess.run(
            [SEQDIST, "--version"], env=environment, capture_output=True, text=True
        )

    assert version("baseline").stdout.endswith("(baseline)\n")
    assert version("mmx").stderr.startswith("Error: SEQDIST_SIMD is 'mmx'")


def test_an_instruction_set_that_is_not_built_names_the_way_to_it(monkeypatch):
    monkeypatch.setattr(kernels, "_runnable", lambda: ("baseline", "avx2"))
    monkeypatch.setattr(kernels, "find_spec", lambda _: None)
    assert kernels.supported() == ("baseline",)
    with pytest.raises(DataError, match=r"avx2 kernels are not built.*'make install'"):
        kernels.select("avx2")


@pytest.mark.parametrize("command", ["distance", "align", "local-matches", "ani"])
def test_more_files_than_a_query_and_a_target_get_the_mend(command, run):
    assert run(f"{command} a.fa b.fa c.fa").refuses("got 3", "give the folder", code=2)


def test_only_debug_shows_a_traceback(run):
    assert "Traceback" not in run("distance absent.fa").exits(1).err
    assert "Traceback" in run("distance absent.fa --debug").exits(1).err


def test_a_closed_pipe_ends_quietly(write):
    words = write("w.fa", {f"w{i}": "ACGT" for i in range(400)})
    with subprocess.Popen(
        [SEQDIST, "distance", words], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_ends_a_long_kernel_and_leaves_no_file(number, code, write, tmp_path):
    rng = random.Random(1)
    write("in.fa", {name: random_sequence(rng, 2_000_000) for name in "ab"})
    os.mkfifo(tmp_path / "pipe")
    command = [SEQDIST, "distance", "pipe", "-o", "out"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        (tmp_path / "pipe").write_bytes((tmp_path / "in.fa").read_bytes())
        time.sleep(0.5)
        process.send_signal(number)
        try:
            assert (process.wait(10), process.stderr.read().strip()) == (code, b"")
        finally:
            process.kill()
    assert sorted(os.listdir(tmp_path)) == ["in.fa", "pipe"]


@pytest.mark.parametrize(
    ("number", "handling", "code"),
    [
        (signal.SIGHUP, signal.SIG_DFL, 129),
        (signal.SIGTERM, signal.SIG_DFL, 143),
        (signal.SIGHUP, signal.SIG_IGN, 0),
    ],
)
def test_a_signal_keeps_the_earlier_files_unless_it_is_ignored(
    number, handling, code, write, tmp_path
):
    write("in.fa", {f"s{i}": "ACGT" for i in range(400)})
    names = write("map", "earlier")
    with subprocess.Popen(
        [SEQDIST, "matrix", "in.fa", "--names-map", "map"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, handling),
    ) as process:
        process.stdout.readline()  # The rest does not fit into the pipe, so the run now waits.
        process.send_signal(number)
        if not code:
            assert len(process.stdout.readlines()) == 400
        assert process.wait(20) == code
    assert (names.read_text() == "earlier") == bool(code)
    assert sorted(os.listdir(tmp_path)) == ["in.fa", "map"]


@pytest.mark.parametrize(
    ("line", "code", "lines", "message"),
    [
        ("matrix in.fa >&-", 1, 0, "standard output: it is closed"),
        ("--help >&-", 1, 0, "standard output: it is closed"),
        ("matrix in.fa -o out >&- <&- 2>&-", 0, 0, ""),
        ("matrix in.fa 2>&-", 0, 3, ""),
        ("matrix in.fa 2>/dev/full", 0, 3, ""),
        ("matrix absent.fa 2>&-", 1, 0, ""),
        ("matrix --absent 2>&-", 2, 0, ""),
        ("tree <&-", 1, 0, "standard input"),
        ("matrix in.fa --tree out >out", 1, 0, "two outputs"),
    ],
)
def test_a_closed_stream_gives_no_traceback(line, code, lines, message, write, tmp_path):
    write("in.fa", {"a_name_that_gets_a_note": "ACGT", "b": "ACGA"})
    done = subprocess.run(
        ["sh", "-c", f'"$0" {line}', SEQDIST], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, len(done.stdout.splitlines())) == (code, lines)
    assert message in done.stderr
    assert not re.search("Traceback|fault in seqdist", done.stderr)


@pytest.mark.parametrize(
    ("connect", "stream", "line", "code"),
    [
        (os.pipe, "stderr", "matrix in.fa", 0),
        (os.pipe, "stdout", "--help", 0),
        (os.pipe, "stdout", "completion bash", 0),
        (pty.openpty, "stderr", "matrix in.fa", 0),
        (pty.openpty, "stdout", "matrix in.fa", 1),
    ],
)
def test_a_stream_whose_other_end_has_gone(connect, stream, line, code, write, tmp_path):
    write("in.fa", {"a_name_that_gets_a_note": "ACGT", "b": "ACGA"})
    theirs, ours = connect()
    os.close(theirs)
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: ours}
    done = subprocess.run([SEQDIST, *line.split()], cwd=tmp_path, text=True, **streams)
    os.close(ours)
    assert done.returncode == code
    assert done.stdout is None or len(done.stdout.splitlines()) == 3
    assert not re.search("Traceback|fault in seqdist", done.stderr or "")


def in_terminal(arguments, **variables):
    screen, terminal = pty.openpty()
    environment = {"TERM": "xterm-256color", "COLUMNS": "80", "LANG": "C.UTF-8", **variables}
    subprocess.run([SEQDIST, *arguments], stdout=terminal, env=environment, check=True)
    shown = os.read(screen, 1 << 16).decode()
    os.close(screen)
    os.close(terminal)
    return shown


@pytest.mark.parametrize("command", ["distance", "align", "matrix"])
def test_a_terminal_gets_colour_unless_no_color_is_set(command):
    arguments = [command, "-s", "ACGT", "AGT"]
    coloured, plain = in_terminal(arguments), in_terminal(arguments, NO_COLOR="1")
    assert "\x1b[" in coloured
    assert re.sub(r"\x1b\[[\d;]*m", "", coloured).split() == plain.split()
    assert "\t" not in plain


@pytest.mark.parametrize(
    "command",
    [
        *(f"distance --format {form}" for form in ("pretty", "tsv", "json")),
        *(f"align --format {form}" for form in ("pretty", "tsv", "fasta", "sam", "paf", "edits")),
        *(
            f"find-pattern -p GGAT --format {form}"
            for form in ("tsv", "bed", "gff", "sam", "fasta")
        ),
        *(
            f"matrix --format {form}"
            for form in ("pretty", "tsv", "nexus", "phylip-relaxed", "json")
        ),
        "composition",
        *(f"ani --format {form}" for form in ("tsv", "json")),
    ],
)
def test_names_never_act_as_markup_or_break_a_file(command, run, write):
    rng = random.Random(1)
    # The repeated first word makes `matrix` use the whole header, tab and all.
    write(
        "in.fa",
        {name: "GGAT" + random_sequence(rng, 12) for name in [*HOSTILE_NAMES, "tab\tthere"]},
    )
    result = run(command, "in.fa")
    assert result.code == 0
    assert not re.search(r"[\x00-\x08\x0b-\x1f]", result.out + result.err)
    lines = [
        line for line in result.out.splitlines() if not line.startswith(("@HD", "@SQ", "@PG", "##"))
    ]
    assert len({line.count("\t") for line in lines}) == 1
    if "pretty" in command:
        assert "[red]a[/red]" in result.out
    if "json" in command:
        assert any("esc\x1b[31m" in json.loads(line).values() for line in lines)
    if command.startswith("matrix") and "pretty" not in command:
        assert run("tree", stdin=result.out).out.count(",") == len(HOSTILE_NAMES)


def test_a_leading_quote_does_not_swallow_the_next_fields(run, write):
    write("in.fa", {'"open': "ACGT", "b": "ACGA"})
    (row,) = csv.DictReader(StringIO(run("distance in.fa").out), delimiter="\t")
    assert (row["query"], row["distance"]) == ('"open', "1")


@pytest.mark.parametrize("command", READERS)
def test_real_files_give_what_the_clean_one_gives_or_a_clear_error(command, run, real):
    expected = run(command, real / "inputs/clean.fasta").out
    assert "alpha" in expected
    for path in (real / "inputs/same").iterdir():
        assert run(command, path).out == run(command, "-", stdin=path.read_bytes()).out == expected
    causes = {"empty": "empty", "joined": "newline", "rich": "rich-text", "table": "table"}
    causes |= {"truncated": "truncated", "web": "web page"}
    for path in (real / "inputs/refused").iterdir():
        cause = causes[re.match("[a-z]+", path.name)[0]]
        assert run(command, path).refuses(path.name)
        assert run(command, "-", stdin=path.read_bytes()).refuses(cause)


def test_a_scheme_file_is_never_overwritten(run, write):
    scheme = write("s.yaml", "substitution: 1\nindel: 1\n")
    assert run("distance -s AC AG -c s.yaml -o s.yaml").refuses("also an input")
    assert scheme.read_text() == "substitution: 1\nindel: 1\n"


def test_a_replaced_file_keeps_its_permissions(run, write):
    old = write("old", "private")
    old.chmod(0o604)
    run("matrix -s AC AG -o old")
    assert (old.read_text()[0], old.stat().st_mode & 0o777) == ("2", 0o604)


def test_two_outputs_cannot_share_a_file(run):
    assert run("matrix -s AC AG AT -o out --tree ./out").refuses("two outputs")
    assert os.listdir() == []


def test_a_note_is_said_once(run, write):
    write("in.fa", dict.fromkeys("abc", "ACGT"))
    assert run("local-matches in.fa in.fa").err.count("meets itself") == 1


def test_plain_fasta_loads_neither_yaml_nor_other_readers(write):
    path = str(write("in.fa", {"a": "ACGT", "b": "AGT"}))
    code = f"import sys, seqdist_cli.cli as c; c.run(['distance', {path!r}]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "seqdist_cli.readers.sequences.fasta" in loaded
    assert not {"yaml", "seqdist_cli.readers.sequences.alignments"} & set(loaded)
