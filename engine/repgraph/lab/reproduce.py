"""Run the papers' experiments again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

from repgraph.errors import InputError, UsageError
from repgraph.ingest import ReadOptions, Source
from repgraph.ingest.intake import take_in
from repgraph.ingest.options import NO_OPTIONS
from repgraph.lab.papers import PAPERS
from repgraph.lab.papers.experiment import Experiment, Setup
from repgraph.lab.plots import require_matplotlib, save_plot
from repgraph.support import progress
from repgraph.values.ratings import Ratings


@dataclass(frozen=True)
class Reproduction:
    """One paper's experiments."""

    paper: str
    title: str
    experiments: Sequence[Experiment]
    plot_files: Sequence[Path] = ()


def reproduce(
    *papers: str,
    out: Path | str | None = None,
    movielens: Source | Ratings | None = None,
    multi_aspect: Source | Ratings | None = None,
    options: ReadOptions = NO_OPTIONS,
    quick: bool = False,
    seed: int = 0,
) -> list[Reproduction]:
    """The named papers, or all of them. With `out`, the plots are written to that folder.

    `movielens` and `multi_aspect` are real ratings, in place of simulated ones. `options` say how to read the one
    that is given, and with both, the second.
    """
    chosen = list(dict.fromkeys(map(find_paper, papers))) or list(PAPERS)
    data = (("--movielens", movielens, ("igr", "cusum")), ("--multi-aspect", multi_aspect, ("hmrep",)))
    for flag, given, readers in data:
        if given is not None and not set(readers) & set(chosen):
            raise UsageError(f"{flag} is data for the paper {' or '.join(readers)}, which was not chosen")
    if options != NO_OPTIONS and multi_aspect is None and movielens is None:
        raise UsageError("the flags for reading ratings go with --multi-aspect or --movielens")
    films = _read(movielens, options if multi_aspect is None else NO_OPTIONS)
    setup = Setup(seed, quick, films, _read(multi_aspect, options))
    if setup.multi_aspect is not None and not setup.multi_aspect.aspects:
        raise InputError("HMRep's experiments need ratings with aspects: name their columns with --aspects")
    if out is not None:
        require_matplotlib()
        Path(out).mkdir(parents=True, exist_ok=True)

    results = []
    with progress.task("Rerunning the experiments", len(chosen)) as advance:
        for name in chosen:
            results.append(_run(name, setup, out))
            advance(1)
    return results


def find_paper(name: str) -> str:
    """A paper goes by its own name, or by that of a method in it."""
    for key, paper in PAPERS.items():
        if name.casefold() in (key, *paper.methods):
            return key
    raise UsageError(f"there is no paper {name!r}; choose from {', '.join(PAPERS)}")


def _read(source: Source | Ratings | None, options: ReadOptions) -> Ratings | None:
    return None if source is None else take_in([source], options).ratings


def _run(name: str, setup: Setup, out: Path | str | None) -> Reproduction:
    module = import_module(f"repgraph.lab.papers.{name.replace('-', '_')}")
    # Each of the thousands of small runs would draw a bar of its own.
    with progress.listening(progress.Listener()):
        result = Reproduction(name, PAPERS[name].title, module.experiments(setup))
    if out is None:
        return result
    plots = [(plot, bool(experiment.stand_in)) for experiment in result.experiments for plot in experiment.plots]
    return replace(result, plot_files=[save_plot(plot, Path(out), on_stand_in=stand_in) for plot, stand_in in plots])
