"""Run the benchmarks and print their tables as Markdown."""

import os
import platform
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import click

# One thread each, also for peers that would start a pool. This must precede their imports.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

from benchmarks import (
    alignments,
    awkward_inputs,
    choices,
    cliffs_composition,
    cliffs_distances,
    cliffs_inputs,
    cliffs_pairs,
    columns,
    composition,
    gene_trees,
    genomes_ani,
    genomes_core,
    large_jobs,
    local_matches,
    long_pairs,
    many_pairs,
    multiple_alignment,
    python_calls,
    reading,
    report,
    search,
    start_up,
    trees,
)
from benchmarks.data import simulate
from benchmarks.harness import Figure, Race, markdown_row
from seqdist_cli import __version__
from seqdist_cli.engine import kernels
from seqdist_cli.jobs.memory import usable_cores

BENCHMARKS: dict[str, Callable[[Path], Iterator[Race | Figure]]] = {
    "unit": many_pairs.unit_costs,
    "weighted": many_pairs.weighted_costs,
    "uncleaned-genes": cliffs_distances.uncleaned_genes,
    "nearest-words": cliffs_distances.nearest_words,
    "proteins": many_pairs.proteins,
    "near-identical": long_pairs.near_identical,
    "mitochondria": long_pairs.mitochondria,
    "megabases": long_pairs.megabases,
    "align-genes": alignments.genes,
    "align-proteins": alignments.proteins,
    "protein-search": alignments.protein_search,
    "align-reads": alignments.reads,
    "search": search.unit_costs,
    "weighted-search": search.weighted_costs,
    "large-search": search.large_targets,
    "local-matches": local_matches.local_matches,
    "short-words": composition.short_words,
    "long-words": composition.long_words,
    "unbounded-words": composition.unbounded_words,
    "one-species": cliffs_composition.one_species,
    "trees": trees.joining,
    "bme": trees.minimum_evolution,
    "gene-trees": gene_trees.speed,
    "gene-tree-accuracy": gene_trees.accuracy,
    **multiple_alignment.BENCHMARKS,
    "columns": columns.counts,
    "ani": genomes_ani.all_pairs,
    "core": genomes_core.species,
    "core-outbreaks": genomes_core.outbreaks,
    "reading": reading.reading,
    "formats": reading.growth,
    "report": report.large_report,
    "start-up": start_up.start_up,
    "python-calls": python_calls.python_calls,
    "awkward-costs": awkward_inputs.awkward_costs,
    "awkward-shapes": awkward_inputs.awkward_shapes,
    "long-infix": cliffs_pairs.long_infix,
    "sellers": cliffs_pairs.sellers,
    "counting": cliffs_pairs.counting,
    "many-letters": cliffs_inputs.many_letters,
    "large-phylip": cliffs_inputs.large_phylip,
    "choices": choices.choices,
    "large-matrix": many_pairs.large_matrix,
    "many-taxa": large_jobs.many_taxa,
    "cluster": large_jobs.cluster,
}
GROUPS = {"msa": list(multiple_alignment.BENCHMARKS)}


def _processor() -> str:
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    models = (line.split(":")[1].strip() for line in lines if line.startswith("model name"))
    return next(models, platform.machine())


def _print_headings(headings: tuple[str, ...]) -> None:
    print(f"\n{markdown_row(headings)}\n{markdown_row(['---'] * len(headings))}")


@click.command()
@click.argument("names", nargs=-1, type=click.Choice([*BENCHMARKS, *GROUPS]), metavar="[NAME]...")
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder of inputs. Without it, like data is simulated.",
)
def main(names: tuple[str, ...], data: Path | None) -> None:
    """Run seqdist beside each peer, check that the results are equal, and print the ratios."""
    print(
        f"seqdist {__version__} ({kernels.instruction_set}), Python {platform.python_version()}, "
        f"{_processor()}, {usable_cores()} cores, {'given' if data else 'simulated'} data."
    )
    chosen = [member for name in names for member in GROUPS.get(name, [name])]
    figures = []
    with TemporaryDirectory() as scratch:
        if data is None:
            simulate(data := Path(scratch))
        _print_headings(Race.HEADINGS)
        for name in chosen or BENCHMARKS:
            for result in BENCHMARKS[name](data):
                if isinstance(result, Race):
                    print(markdown_row(result.cells()), flush=True)
                else:
                    figures.append(result)
    if figures:
        _print_headings(Figure.HEADINGS)
        print("\n".join(markdown_row(figure.cells()) for figure in figures))


main()
