"""What workflows report of their progress, and what a user sees of it."""

import os
import pty
import random
import re
import select
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count, pairwise
from pathlib import Path
from unittest.mock import Mock

import pytest

from seqdist_cli.engine import kernels
from seqdist_cli.engine.pairwise.alignment import Mode
from seqdist_cli.engine.progress import Progress
from seqdist_cli.jobs import messages, pair_tiles, tiles
from seqdist_cli.jobs.context import RunContext
from seqdist_cli.jobs.pace import Pace
from seqdist_cli.jobs.runner import JobOptions
from seqdist_cli.option_names import as_flags
from seqdist_cli.workflows.align import AlignRequest, AlignWorkflow
from seqdist_cli.workflows.composition import CompositionRequest, CompositionWorkflow
from seqdist_cli.workflows.distance import DistanceRequest, DistanceWorkflow
from seqdist_cli.workflows.find_pattern import SearchRequest, SearchWorkflow
from seqdist_cli.workflows.local_matches import MatchRequest, MatchWorkflow
from seqdist_cli.workflows.matrix import MatrixRequest, MatrixWorkflow
from seqdist_cli.workflows.samples import WordOptions
from seqdist_cli.workflows.schemes import SchemeOptions
from seqdist_cli.workflows.trees.request import TreeRequest
from seqdist_cli.workflows.trees.workflow import TreeWorkflow
from tests.support import SEQDIST, random_sequence


@dataclass(frozen=True)
class RecordingContext(RunContext):
    bars: list = field(default_factory=list)

    @contextmanager
    def progress(self, label, total=1, *, unit="pairs", faster=""):
        self.bars.append((label, progress := Progress(total), faster))
        yield progress

    @property
    def last(self):
        return self.bars[-1][1]


@pytest.fixture(params=[1, 3], ids="{} threads".format)
def context(request, write, tmp_path, monkeypatch):
    """With some inputs in the current folder, and tiles so small that there are several."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tiles, "_LARGEST_BLOCK", 64)
    monkeypatch.setattr(pair_tiles, "_PAIRS_IN_A_TILE", 4096)
    rng = random.Random(1)
    for name, records, size in [("many", 150, 20), ("few", 4, 50), ("a", 1, 700), ("b", 1, 900)]:
        write(name, {f"{name}{i}": random_sequence(rng, size) for i in range(records)})
    return RecordingContext(request.param)


def finish(workflow, request, context):
    result = workflow(request, context).run()
    return list(result) if isinstance(result, Iterator) else result


JOBS = {
    "one input": (DistanceWorkflow, DistanceRequest(["many"])),
    "two inputs": (DistanceWorkflow, DistanceRequest(["few", "many"])),
    "one query": (DistanceWorkflow, DistanceRequest(["a", "many"])),
    "paired": (DistanceWorkflow, DistanceRequest(["many", "many"], paired=True)),
    "nearest": (DistanceWorkflow, DistanceRequest(["many"], nearest=2)),
    "bounded": (
        DistanceWorkflow,
        DistanceRequest(["many"], max_distance=Fraction(1), strand="both"),
    ),
    "align": (AlignWorkflow, AlignRequest(["few"], strand="both")),
    "search": (SearchWorkflow, SearchRequest(["many", "a"], ["GATTACA"])),
    "matches": (MatchWorkflow, MatchRequest(["a", "b"], top=20)),
    "repeats": (MatchWorkflow, MatchRequest(["a"])),
    "sellers": (MatchWorkflow, MatchRequest(["a", "b"], sellers=True)),
    "every match": (MatchWorkflow, MatchRequest(["few"], sellers=True, list_all=True, top=1)),
    "vector": (CompositionWorkflow, CompositionRequest(["a", "b"], vector=True)),
    "top": (CompositionWorkflow, CompositionRequest(["few"], top=1)),
    "composition": (CompositionWorkflow, CompositionRequest(["many"])),
    "acs": (MatrixWorkflow, MatrixRequest(["many"], method="acs")),
    "matrix": (MatrixWorkflow, MatrixRequest(["many"], tree=True)),
}


@pytest.mark.parametrize("job", JOBS)
def test_each_bar_ends_just_full(job, context):
    finish(*JOBS[job], context)
    assert context.bars
    for label, progress, _ in context.bars:
        assert progress.done == pytest.approx(progress.total), label


def test_a_tree_counts_its_rows_and_its_joins(context, write):
    write("in.phy", "4\na\nb 3\nc 4 5\nd 6 7 8\n")
    finish(TreeWorkflow, TreeRequest(["in.phy"]), context)
    assert {label: bar.share for label, bar, _ in context.bars} == {"Reading": 0.75, "Joining": 1}


@pytest.fixture
def shares_at(context, monkeypatch):
    """Runs a job, and gives the bar's share after each call of a kernel."""

    def run(kernel, workflow, request):
        shares, original = [], getattr(kernels.native, kernel)

        def spy(*arguments):
            result = original(*arguments)
            shares.append(context.last.share)
            return result

        monkeypatch.setattr(kernels.native, kernel, spy)
        finish(workflow, request, context.with_threads(1))
        return shares

    return run


@pytest.mark.parametrize(
    ("kernel", "workflow", "asked"),
    [
        ("band_row", AlignWorkflow, AlignRequest(["x", "y"])),
        ("band_row", DistanceWorkflow, DistanceRequest(["x", "y"])),
        ("band_row", MatrixWorkflow, MatrixRequest(["x", "y"])),
        ("fill_tile", AlignWorkflow, AlignRequest(["x", "y"], mode=Mode.LOCAL)),
        ("fill_tile", MatchWorkflow, MatchRequest(["x", "y"], top=2, strand="forward")),
    ],
)
def test_one_long_pair_moves_the_bar_all_the_way(kernel, workflow, asked, shares_at, write):
    rng = random.Random(2)
    for name in "xy":
        write(name, {name: random_sequence(rng, 40_000 if kernel == "band_row" else 6_000)})
    shares = shares_at(kernel, workflow, asked)
    assert max(after - before for before, after in pairwise([0, *shares, 1])) < 0.35


@pytest.mark.parametrize(
    ("kernel", "costs", "size"), [("bit_lanes", "unit", 64), ("difference_lanes", "ts-tv", 40)]
)
def test_a_lane_kernel_counts_its_own_cells(kernel, costs, size, shares_at, write):
    write("some", {f"s{i}": "ACGT" * 5 for i in range(size)})
    request = DistanceRequest(["some", "some"], scheme=SchemeOptions(costs))
    assert shares_at(kernel, DistanceWorkflow, request) == [pytest.approx(1)]


def test_a_single_tile_of_composition_moves_the_bar(shares_at):
    request = CompositionRequest(["a", "b"], words=WordOptions(lengths=(12,)))
    assert shares_at("packed_sums", CompositionWorkflow, request) == pytest.approx(
        [0.34, 0.56, 0.78, 1], abs=0.05
    )


def test_pairs_weigh_by_their_cells(shares_at, write):
    write("uneven", {"short": "ACGT", "long": random_sequence(random.Random(3), 8000)})
    request = MatchRequest(["uneven", "uneven"], paired=True, top=1, strand="forward")
    _, short_pair_done, *_ = shares_at("fill_tile", MatchWorkflow, request)
    assert 0 < short_pair_done < 0.01


def test_a_resumed_matrix_counts_only_what_is_left(context):
    request = MatrixRequest(["many"], job=JobOptions(checkpoint="kept"))
    MatrixWorkflow(request, context).run()
    whole = context.last.total
    Path("kept/tile-0-0.npz").unlink()
    Path("kept/tile-1-0.npz").unlink()
    MatrixWorkflow(request, context).run()
    left = (64 * 63 // 2 + 64 * 64) / (150 * 149 // 2)
    assert context.last.done == context.last.total == pytest.approx(left * whole)
    advice = as_flags(context.bars[-1][2])
    assert "--scheduler" in advice
    assert "--checkpoint" not in advice


def readings(amounts, progress=None):
    """The pace after a reading every half second, before each of which this much got done."""
    pace = Pace(progress or Progress(), now=0)
    for tick, amount in enumerate(amounts, 1):
        pace.progress.advance(amount)
        pace.observe(now=tick / 2)
    return pace


def test_the_time_left_leaves_out_a_slow_start():
    assert readings([0] * 20).describe("pairs") == "0%, 10 seconds so far"
    assert readings([0] * 20 + [1 / 64] * 16).describe("pairs") == "25%, about 24 seconds left"


def test_a_step_that_cannot_count_follows_the_clock_until_the_next_step(monkeypatch):
    now = [0]
    monkeypatch.setattr("seqdist_cli.engine.progress.time", Mock(monotonic=lambda: now[0]))
    whole = Progress()
    whole.step(0.5).expected_seconds = 10
    now[0] = 1
    assert whole.share == pytest.approx(0.05, rel=0.01)
    now[0] = 30
    assert 0.49 < whole.share < 0.5
    whole.rest(4).advance(1)
    assert whole.share == 0.625


def test_a_stream_is_shared_out_by_what_has_been_read():
    progress = Progress()
    assert [progress.allot(share, 99) for share in (0.25, 0.25, 1)] == [0.25, 0, 0.75]


def test_a_pipe_shows_the_amount_done_and_the_time_passed():
    pipe = Progress()
    assert pipe.allot(None, 1e8) == 1e8
    pace = readings([1000] * 8, pipe)
    assert pace.describe("pairs") == "about 8,000 pairs in 4 seconds"
    assert pace.warning("Aligning", "") == "Aligning will take at least 14 hours at this pace."


@pytest.mark.parametrize(
    ("amounts", "is_long"),
    [
        ([1e-5] * 6, True),
        ([0, 0, 0, 1e-4] * 6, True),
        ([1e-3] * 50, False),
        ([1e-9] * 4, False),
        ([1e-6, 1e-6, 0.01] * 9, False),
        ([0.01] * 9 + [0] * 9000 + [0.01], False),
    ],
    ids=["steady", "coarse", "minutes", "too soon", "in bursts", "paused"],
)
def test_only_a_pace_that_stays_slow_foretells_hours(amounts, is_long):
    assert readings(amounts).is_long == is_long


@pytest.mark.parametrize("quiet", [False, True])
def test_a_job_of_hours_gets_one_note_without_a_terminal(quiet, monkeypatch, capsys):
    ticks, enough = count(), threading.Event()

    class SlowPace(Pace):
        def observe(self, _):
            self.progress.advance(1)
            super().observe(tick := next(ticks) + 1)
            if tick == 20:
                enough.set()

    monkeypatch.setattr(messages, "_SECONDS_BEFORE_BAR", 0)
    monkeypatch.setattr(messages, "Pace", lambda progress, _: SlowPace(progress, 0))
    context = RunContext(messages=messages.Messages(quiet=quiet))
    with context.progress("Comparing", 3 * 3600, faster="Use -k."):
        assert quiet or enough.wait(30)
    note = "Note: Comparing will take about 3 hours at this pace. Use -k.\n"
    assert capsys.readouterr() == ("", "" if quiet else note)


@contextmanager
def long_job(write, stderr, *options):
    """A job that lasts until the block ends, since nobody reads its rows before then."""
    words = write("words.fa", {f"w{i}": "ACGT" for i in range(300)})
    # FORCE_COLOR makes Rich draw even into a pipe, so that only seqdist can hold the bar back.
    environment = {"TERM": "xterm", "COLUMNS": "80", "LANG": "C.UTF-8", "FORCE_COLOR": "1"}
    command = [SEQDIST, "distance", words, *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr, env=environment) as job:
        os.close(stderr)
        job.stdout.readline()
        job.stdout.readline()
        yield
        assert len(job.stdout.readlines()) == 300 * 299 // 2 - 1
    assert job.returncode == 0


def read_rest(screen):
    shown = b""
    with suppress(OSError):  # A terminal ends with an error, where a pipe ends with no bytes.
        while more := os.read(screen, 1 << 16):
            shown += more
    os.close(screen)
    return shown


def left_on_screen(shown):
    """Follows the codes that move up a line and erase one."""
    lines, row = {}, 0
    for piece in re.findall(r"\x1b\[[\d;?]*\w|[^\r]", shown.decode()):
        row += {"\n": 1, "\x1b[1A": -1}.get(piece, 0)
        if piece == "\x1b[2K":
            lines[row] = ""
        elif piece.isprintable():
            lines[row] = lines.get(row, "") + piece
    return "".join(lines.values()).strip()


def test_a_terminal_shows_a_bar_that_is_gone_at_the_end(write):
    screen, terminal = pty.openpty()
    shown, deadline = b"", time.monotonic() + 30
    with long_job(write, terminal):
        while not re.search(rb"Comparing.* [1-9]\d*%", re.sub(rb"\x1b\[[\d;]*m", b"", shown)):
            assert time.monotonic() < deadline, shown
            if select.select([screen], [], [], 1)[0]:
                shown += os.read(screen, 1 << 16)
    shown += read_rest(screen)
    assert left_on_screen(shown) == ""
    assert re.findall(rb"\x1b\[\?25(\w)", shown)[-1] == b"h", "the cursor stays hidden"


def test_no_bar_is_shown_with_q_or_in_a_pipe(write):
    (screen, terminal), (reader, pipe) = pty.openpty(), os.pipe()
    with long_job(write, terminal, "-q"), long_job(write, pipe):
        time.sleep(3 * messages._SECONDS_BEFORE_BAR)
    assert (read_rest(screen), read_rest(reader)) == (b"", b"")


@pytest.mark.parametrize(
    ("channel", "setting", "start"),
    [
        (pty.openpty, {}, b"\x1b[1;31mWarning:\x1b[0m "),
        (pty.openpty, {"NO_COLOR": "1"}, b"Warning: "),
        (os.pipe, {}, b"Warning: "),
    ],
)
def test_a_warning_stands_out_only_on_a_terminal_with_colour(channel, setting, start, tmp_path):
    screen, stderr = channel()
    command = [SEQDIST, "costs", "-o", tmp_path / "costs.csv"]
    subprocess.run(command, stderr=stderr, env={"TERM": "xterm"} | setting, check=True)
    os.close(stderr)
    assert read_rest(screen).startswith(start)
