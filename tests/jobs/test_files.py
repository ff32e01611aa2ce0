"""Output files: compressed, replaced together or not at all, and safe from closed pipes."""

import bz2
import gzip
import lzma
import os
import random
import select
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import pytest

from seqdist_cli.engine.context import Context
from seqdist_cli.errors import ClosedPipe, DataError
from seqdist_cli.writers.compression import compressor_for
from seqdist_cli.writers.output import Outputs
from tests.support import SEQDIST

zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
PACKERS = {"gz": gzip, "GZ": gzip, "bgz": gzip, "bz2": bz2, "xz": lzma, "zst": zstd}
APES = {"Homo_sapiens_1": "ACGTAC", "Pan_troglodytes": "ACGTAA", "Gorilla_gorilla": "ACTTAA"}
SIDE_FILES = "--names-map map --tree tree"


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.fixture
def earlier(run, write):
    """A folder with an input and the files of an earlier run."""
    write("in.fa", APES)
    for name in ("out", "map", "tree", "plot.svg"):
        write(name, f"earlier {name}")
    return files()


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield f"/dev/fd/{writer}"
    os.close(writer)


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_suffix_compresses_each_text_file(suffix, run, earlier):
    run(f"matrix in.fa -o out {SIDE_FILES}")
    run(f"matrix in.fa -o out.{suffix} --tree tree.{suffix}")
    written = files()
    for name in ("out", "tree"):
        assert PACKERS[suffix].decompress(written[f"{name}.{suffix}"]) == written[name]
    assert written[f"out.{suffix}.names.tsv"] == written["map"]
    run(f"find-pattern -p GGGGG in.fa -k 0 --format bed -o none.{suffix}")
    empty = files()[f"none.{suffix}"]
    assert empty and PACKERS[suffix].decompress(empty) == b""


@pytest.mark.parametrize("suffix", PACKERS)
def test_compressed_bytes_depend_on_the_content_alone(suffix):
    content = random.Random(1).randbytes(140_000) + b"ACGT" * 20_000

    def packed(name, step):
        compressor = compressor_for(f"{name}.{suffix}")
        parts = [compressor.compress(content[i : i + step]) for i in range(0, len(content), step)]
        return b"".join([*parts, compressor.flush()])

    whole = packed("a", len(content))
    assert whole == packed("b", 777)
    assert PACKERS[suffix].decompress(whole) == content
    assert PACKERS[suffix] is not gzip or whole[4:8] == bytes(4)  # The place of a time stamp.


def test_samtools_indexes_a_bgz_file(run, write, tool):
    write("in.fa", {f"s{i}": "ACGT" * 500 for i in range(8)})
    run("align in.fa --format fasta -o out.fa.bgz")
    done = subprocess.run([tool("samtools"), "faidx", "out.fa.bgz"], capture_output=True)
    assert (done.returncode, b"EOF" in done.stderr) == (0, False)
    assert int.from_bytes(Path("out.fa.bgz.gzi").read_bytes()[:8], "little") == 1


@pytest.mark.parametrize(
    "outputs",
    [
        f"-o /dev/full {SIDE_FILES} --plot plot.svg",
        "-o out --names-map map --tree /dev/full",
        f"-o full.gz {SIDE_FILES}",
    ],
)
def test_a_failed_run_changes_no_file(outputs, run, earlier):
    os.symlink("/dev/full", "full.gz")
    assert run(f"matrix in.fa {outputs}").refuses("No space left")
    assert files() == earlier


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("stuck", ["out", "new", "tree"])
def test_if_one_file_cannot_be_replaced_none_is(stuck, has_links, run, earlier, monkeypatch):
    def refuse(*_):
        raise PermissionError(1, "Operation not permitted")

    def replace(draft, path, replace=os.replace):
        (refuse if draft.endswith(".part") and path.endswith(stuck) else replace)(draft, path)

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(os, "link", os.link if has_links else refuse)
    assert run("matrix in.fa -o out --names-map new --tree tree").refuses(f"cannot write {stuck}")
    assert files() == earlier


def test_ctrl_c_cannot_part_the_files_of_a_run(run, earlier, monkeypatch, request):
    def replace(draft, path, replace=os.replace):
        replace(draft, path)
        signal.raise_signal(signal.SIGINT)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    monkeypatch.setattr(os, "replace", replace)
    run(f"matrix in.fa -o out {SIDE_FILES}").exits(130)
    changed = {name for name, content in files().items() if content != earlier.get(name)}
    assert changed == {"out", "map", "tree"}


@pytest.mark.parametrize("in_thread", [False, True])
def test_without_the_command_line_no_signal_handler_is_touched(in_thread, earlier, monkeypatch):
    def save():
        with Outputs([], Context()) as outputs:
            outputs.open("out").write("new")

    with monkeypatch.context() as patch, ThreadPoolExecutor() as pool:
        patch.delattr(signal, "signal")
        if in_thread:
            pool.submit(save).result()
        else:
            save()
    assert files() == earlier | {"out": b"new"}


@pytest.mark.parametrize(
    "command",
    [
        *("distance in.fa", "align in.fa --format sam", "local-matches in.fa"),
        *("find-pattern -p ACG in.fa --table", f"matrix in.fa {SIDE_FILES}", "tree matrix"),
    ],
)
def test_side_files_survive_a_pipe_that_is_closed_from_the_start(
    command, run, earlier, closed_pipe, write
):
    write("matrix", "3\na 0 1 2\nb 1 0 2\nc 2 2 0\n")
    run(f"{command} --plot plot.svg -o {closed_pipe}")
    written = files()
    run(f"{command} --plot plot.svg")
    assert written == files()
    assert written["plot.svg"].startswith(b"<?xml")


def test_a_closed_pipe_ends_the_run_only_when_the_files_are_complete(earlier, closed_pipe):
    with pytest.raises(ClosedPipe), Outputs([], Context()) as outputs:
        pipe, file = outputs.open(closed_pipe), outputs.open("out")
        for part in ("first ", "second"):
            file.write(part)
            pipe.write(part)
        file.close()
        pipe.write("more")
    assert files() == earlier | {"out": b"first second"}


def test_a_closed_pipe_does_not_hide_a_failure(earlier, closed_pipe):
    with pytest.raises(DataError), Outputs([], Context()) as outputs:
        pipe = outputs.open(closed_pipe)
        outputs.open("out").close()
        try:
            raise DataError
        finally:
            pipe.write("the last rows")
    assert files() == earlier


@pytest.mark.parametrize("form", ["phylip", "phylip-lower"])
def test_tree_finds_the_names_map_of_its_own_pipeline(form, earlier):
    line = f'"$0" matrix in.fa --format {form} --names-map map | "$0" tree --names-map map'
    newick = subprocess.check_output(["sh", "-c", line, SEQDIST], text=True)
    assert all(name in newick for name in APES)


def test_a_named_pipe_ends_only_after_the_files_are_in_place(run, earlier):
    os.mkfifo("pipe")
    with ThreadPoolExecutor() as pool:
        seen = pool.submit(lambda: (Path("pipe").read_text(), Path("map").read_text()))
        run("matrix in.fa -o pipe --names-map map")
        matrix, names = seen.result()
    assert matrix == run("matrix in.fa").out
    assert "Pan_troglodytes" in names


@pytest.mark.parametrize(("target", "code"), [("in.fa", 0), ("absent.fa", 1)])
def test_the_reader_of_a_named_pipe_sees_an_end_without_rows(target, code, run, earlier):
    os.mkfifo("pipe")
    (events := select.poll()).register(reader := os.open("pipe", os.O_RDONLY | os.O_NONBLOCK))
    run(f"find-pattern -p GGGGG {target} -k 0 --format bed -o pipe").exits(code)
    assert events.poll(0) == [(reader, select.POLLHUP)]
    os.close(reader)


@pytest.mark.parametrize("name", ["out", "map", "tree", "plot.svg"])
def test_a_write_protected_file_is_kept(name, run, earlier):
    os.chmod(name, 0o444)
    result = run(f"matrix in.fa -o out {SIDE_FILES} --plot plot.svg")
    assert result.refuses(name, "write-protected")
    assert files() == earlier


def test_links_are_followed_and_stay_links(run, earlier):
    for link, target in {"link": "out", "dangling": "new", "loop": "loop"}.items():
        os.symlink(target, link)
    run("matrix in.fa -o link --names-map dangling")
    assert run("matrix in.fa -o loop").refuses("symbolic links")
    assert all(map(os.path.islink, ["link", "dangling", "loop"]))
    assert files()["out"].startswith(b"3\n") and b"Pan_troglodytes" in files()["new"]


def test_the_draft_of_a_private_file_is_private(earlier):
    os.chmod("out", 0o640)
    with Outputs([], Context()) as outputs:
        outputs.open("out").write("secret")
        assert [path.stat().st_mode & 0o777 for path in Path().glob(".*.part")] == [0o600]
    assert os.stat("out").st_mode & 0o777 == 0o640


def test_odd_paths(run, earlier):
    assert run("distance in.fa -o absent/").refuses("folder")
    assert run("distance in.fa -o absent/out").refuses("No such file")
    run("distance in.fa -o", long_name := "é" * 127)
    assert set(files()) == {*earlier, long_name}
