"""Plots under odd settings, names and values."""

import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from seqdist_cli.engine.context import Context
from seqdist_cli.errors import DataError
from seqdist_cli.workflows.matrix import HeatMap
from seqdist_cli.writers.output import Outputs
from seqdist_cli.writers.plotting.cells import CellImage
from tests.support import SEQDIST

TREE = "((a:1,b:2):1,c:3,d:4);"


def texts_in(path):
    return [one.text for one in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize("path", ["matplotlibrc", "settings/matplotlibrc"])
def test_the_users_matplotlib_settings_change_nothing(path, run, write):
    write("t.nwk", TREE)
    run("tree t.nwk --plot plain.svg")
    write(path, "axes.formatter.use_mathtext: True\nfigure.facecolor: red\nno.such.key: 1\n")
    settings = {"MPLBACKEND": "no-such-backend", "MATPLOTLIBRC": str(Path("settings").resolve())}
    command = [SEQDIST, "tree", "t.nwk", "--plot", "t.svg"]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert Path("t.svg").read_text() == Path("plain.svg").read_text()


def test_characters_that_xml_forbids_are_spelled_out(run):
    run("tree --plot t.svg", stdin="(a\uffffb:1,c\ufffe:1,'d<&\x1b':1);")
    assert {r"a\uffffb", r"c\ufffe", r"d<&\x1b"} <= set(texts_in("t.svg"))


def test_names_that_the_font_cannot_show_get_a_warning(run):
    err = run("tree -q --plot t.png", stdin="(大腸菌:1,b:1,c:1);").err
    assert err.startswith("Warning: The font lacks some letters in t.png")


@pytest.mark.parametrize("exponent", [-320, 299])
def test_extreme_lengths_are_drawn_to_scale(exponent, run):
    run("tree --plot t.svg", stdin=f"(a:1.5e{exponent},b:1e{exponent},c:1e{exponent});")
    assert {f"Distance from the root, in units of 1e{exponent}", "1.4"} <= set(texts_in("t.svg"))


@pytest.mark.parametrize("other", [7.0, np.nan])
def test_an_unknown_pair_is_blank_in_a_heat_map(other, tmp_path):
    square = np.array([[0, np.nan, other], [np.nan, 0, other], [other, other, 0]])
    with Outputs([], Context()) as outputs:
        for name in ("m.png", "m.svg"):
            outputs.open_plot(str(tmp_path / name)).heat_map(HeatMap(list("abc"), square, "SNPs"))
    assert "unknown pairs are blank" in "".join(texts_in(tmp_path / "m.svg"))
    # A cell is 200 pixels wide, and the labels take about 100.
    first_row = imread(tmp_path / "m.png")[150, [200, 400, 600]]
    assert (first_row == 1).all(axis=1).tolist() == [True, True, np.isnan(other)]


def test_strips_give_the_pixels_of_a_whole_image(tmp_path):
    values = np.random.default_rng(1).random((37, 37))
    for name, draw in (("strips", CellImage), ("whole", lambda axes, values: axes.imshow(values))):
        figure = Figure(figsize=(5, 5))
        draw(figure.add_axes((0.1, 0.1, 0.8, 0.8)), values)
        figure.savefig(tmp_path / f"{name}.png", dpi=200)
    assert np.array_equal(imread(tmp_path / "strips.png"), imread(tmp_path / "whole.png"))


@pytest.mark.parametrize(("check", "taxa"), [("check_heat_map", 2000), ("check_tree", 100_000)])
def test_a_plot_is_held_against_the_bound_by_its_number_of_taxa(check, taxa, tmp_path):
    plot = Outputs([], Context(memory_bound=100_000_000)).open_plot(str(tmp_path / "p.svg"))
    getattr(plot, check)(100)
    with pytest.raises(DataError, match=r"p\.svg needs about .*--plot.*--max-memory"):
        getattr(plot, check)(taxa)
