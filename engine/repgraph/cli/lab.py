"""`simulate`, `evaluate` and `reproduce`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from repgraph.cli.output import count, format_option, print_json, print_rows, say
from repgraph.cli.reading import read_options
from repgraph.cli.shared import as_pairs, config_option, find_config
from repgraph.errors import UsageError
from repgraph.ingest.options import NO_OPTIONS, ReadOptions
from repgraph.lab.papers import PAPERS
from repgraph.scoring.registry import DEFAULT_METHOD, METHODS
from repgraph.support import progress

if TYPE_CHECKING:
    from repgraph.lab.evaluate import Evaluation, Overrides
    from repgraph.lab.reproduce import Reproduction
    from repgraph.values.ratings import Ratings

PLOTS_FOLDER = "plots"

seed_option = click.option("--seed", type=click.IntRange(0), default=0, help="The same seed gives the same result.")


def _as_names(_context: click.Context, _parameter: click.Parameter, values: Sequence[str]) -> list[str]:
    """The callback of an option that is repeated, or has commas between its values."""
    return list(dict.fromkeys(name.strip() for value in values for name in value.split(",") if name.strip()))


def _list_scenarios(context: click.Context, _parameter: click.Parameter, wanted: bool) -> None:
    if wanted:
        from repgraph.lab.markdown import catalogue_table
        from repgraph.lab.scenarios import SCENARIOS
        from repgraph.lab.simulate import SHAPES

        say(*catalogue_table(SCENARIOS), "", f"For benchmarks, sized by --ratings: {', '.join(SHAPES)}.")
        context.exit()


@click.command()
@click.option("--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="The folder to write to.")
@click.option("--scenario", default="demo", metavar="NAME", show_default=True, help="What to plant; see --list.")
@click.option("--users", type=click.IntRange(2), help="Honest users.  [default: in step with the other sizes]")
@click.option("--services", type=click.IntRange(2), help="Services.")
@click.option("--ratings", type=click.IntRange(2), help="Honest ratings. What is planted comes on top.")
@seed_option
@click.option(
    "--list", is_flag=True, is_eager=True, expose_value=False, callback=_list_scenarios, help="Show the scenarios."
)
@click.option(
    "--format", "form", type=click.Choice(["table", "json"]), default="table", help="How to print the summary."
)
def simulate(out: Path, form: str, **choices: Any) -> None:
    """Write a marketplace with planted attacks, and its truth."""
    from repgraph.lab.simulate import simulate as write

    made = write(out, **choices)
    if form == "json":
        print_json(made)
        return
    sizes = f"{count(made.ratings, 'rating')} of {count(made.services, 'service')} by {count(made.users, 'user')}"
    say(
        f"Wrote {sizes} to {out}.",
        f"Planted: {count(made.attackers, 'attacker')}, {count(made.rings, 'ring')}, {count(made.targets, 'target')}.",
    )


@click.command()
@click.argument("source", metavar="[DIR|FILE]", required=False)
@click.option("--labels", metavar="FILE", help="A user and a label per row, to judge FILE's raters by.")
@click.option("--fraud-label", metavar="LABEL", help="The label that means fraud, such as 1 or -1.")
@click.option("--attacks", is_flag=True, help="Play every method against every scenario.")
@click.option("--adversary", is_flag=True, help="Search for the attack that does most damage per account.")
@click.option(
    "--method",
    "--methods",
    "methods",
    multiple=True,
    metavar="M,...",
    callback=_as_names,
    help=f"[default: all, and {DEFAULT_METHOD} for --adversary]",
)
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    callback=as_pairs,
    help="Change a setting of the one --method.",
)
@click.option(
    "--scenario", "scenarios", multiple=True, metavar="NAME,...", callback=_as_names, help="With --attacks: only these."
)
@click.option("--repeats", type=click.IntRange(1), help="With --attacks: average over this many seeds.  [default: 1]")
@click.option("--devices", is_flag=True, help="With --adversary: it buys devices, and seeks most damage per device.")
@click.option("--budget", type=click.IntRange(1), help="With --adversary: strategies tried per goal.  [default: 40]")
@seed_option
@read_options
@config_option
@format_option
def evaluate(source: str | None, methods: list[str], options: ReadOptions, form: str, **flags: Any) -> None:
    """Compare methods against truth or labels.

    \b
    evaluate DIR                                  a folder from `simulate`
    evaluate FILE --labels L --fraud-label 1      real ratings with labelled users
    evaluate [FILE] --attacks                     the catalogue, in FILE if one is given
    evaluate [FILE] --adversary                   an attacker who can run the method
    """
    _check_flags(source, options, flags)
    overrides = _overrides(methods, flags["settings"], flags["config"])
    methods = methods or ([DEFAULT_METHOD] if flags["adversary"] else list(METHODS))
    if flags["attacks"]:
        seeds = range(flags["seed"], flags["seed"] + (flags["repeats"] or 1))
        _show_attacks(_read(source, options), methods, overrides, form, flags["scenarios"], seeds)
    elif flags["adversary"]:
        _show_adversary(_read(source, options), methods, overrides, form, flags)
    elif source is not None:
        from repgraph.lab.evaluate import evaluate as judge

        labels, fraud = flags["labels"], flags["fraud_label"]
        rows = judge(source, methods, labels=labels, fraud_label=fraud, options=options, overrides=overrides)
        _show_evaluations(rows, form)


def _check_flags(source: str | None, options: ReadOptions, flags: Mapping[str, Any]) -> None:
    modes = [name for name in ("labels", "attacks", "adversary") if flags[name]]
    if len(modes) > 1:
        raise UsageError(f"--{modes[0]} and --{modes[1]} cannot be used together")
    needs = {
        "fraud_label": "labels",
        "scenarios": "attacks",
        "repeats": "attacks",
        "budget": "adversary",
        "devices": "adversary",
    }
    for name, mode in needs.items():
        if flags[name] and mode not in modes:
            raise UsageError(f"--{name.replace('_', '-').replace('scenarios', 'scenario')} goes with --{mode}")
    if source is None and modes in ([], ["labels"]):
        raise UsageError("name a folder from `simulate` or a file with --labels, or use --attacks or --adversary")
    if source is not None and not modes and "://" in source:  # a URL may hold a password, so it is not repeated
        raise UsageError("a database has no truth of its own; add --labels, --attacks or --adversary")
    if source is not None and not modes and Path(source).is_file():
        raise UsageError(f"{source} has no truth of its own; add --labels, --attacks or --adversary")
    if source is not None and modes and Path(source).is_dir():
        raise UsageError(f"--{modes[0]} goes with a ratings file, and {source} is a folder")
    if options != NO_OPTIONS and (source is None or not modes):
        raise UsageError("the flags for reading ratings go with a ratings file")


def _overrides(methods: Sequence[str], settings: Mapping[str, str], config: str | None) -> Overrides:
    if settings and len(methods) != 1:
        raise UsageError("--set needs exactly one --method")
    found = find_config(config)
    return (found.choosing(methods[0], None, settings) if settings else found).methods


def _read(source: str | None, options: ReadOptions) -> Ratings | None:
    from repgraph.ingest.intake import take_in

    return None if source is None else take_in([source], options).ratings


def _show_evaluations(rows: Sequence[Evaluation], form: str) -> None:
    """A table leaves out the figures that no method has, and has the notes below it."""
    names = [field.name for field in fields(rows[0]) if field.name != "note"]
    print_rows(rows, form, columns=[name for name in names if any(getattr(row, name) is not None for row in rows)])
    notes = [f"{row.method}: {row.note}" for row in rows if row.note]
    if notes and form == "table":
        say("", *notes)


def _show_attacks(
    real: Ratings | None, methods: Sequence[str], overrides: Overrides, form: str, names: Sequence[str], seeds: range
) -> None:
    from repgraph.lab.markdown import tournament_tables
    from repgraph.lab.tournament import tournament

    bouts = tournament(methods, names, seeds, real=real, overrides=overrides)
    if form == "table":
        say(*tournament_tables(bouts))
    else:
        print_rows(bouts, form)


def _show_adversary(
    real: Ratings | None, methods: Sequence[str], overrides: Overrides, form: str, flags: Mapping[str, Any]
) -> None:
    from repgraph.lab.adversary import DEVICE_GOALS, GOALS, SEARCH, Search, adversary
    from repgraph.lab.markdown import adversary_table

    search, goals = Search(flags["budget"]) if flags["budget"] else SEARCH, DEVICE_GOALS if flags["devices"] else GOALS
    exploits = [
        exploit
        for name in methods
        for exploit in adversary(name, flags["seed"], search, goals, real=real, overrides=overrides.get(name))
    ]
    if form == "table":
        say(*adversary_table(exploits))
    else:
        print_rows(exploits, form)


@click.command(epilog=f"PAPER is one of {', '.join(PAPERS)}. The default is all of them.")
@click.argument("papers", metavar="[PAPER]...", nargs=-1)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help=f"The folder for the plots.  [default: {PLOTS_FOLDER}]",
)
@click.option("--no-plots", is_flag=True, help="Print the figures and write nothing.")
@click.option("--quick", is_flag=True, help="Fewer repeats and points: seconds instead of minutes.")
@click.option("--movielens", metavar="FILE", help="MovieLens 100K's u.data, for igr and cusum.")
@click.option("--multi-aspect", metavar="FILE", help="Ratings with --aspects, for hmrep.")
@seed_option
@format_option
@read_options
def reproduce(papers: Sequence[str], out: Path | None, no_plots: bool, form: str, **choices: Any) -> None:
    """Rerun the papers' experiments, and print each paper's figures beside ours."""
    from repgraph.lab.plots import NO_MATPLOTLIB, can_plot
    from repgraph.lab.reproduce import reproduce as rerun

    if out is not None and no_plots:
        raise UsageError("--out and --no-plots cannot be used together")
    if out is None and not no_plots:
        if can_plot():
            out = Path(PLOTS_FOLDER)
        else:
            progress.note(NO_MATPLOTLIB)
    results = rerun(*papers, out=out, **choices)
    if form == "table":
        for result in results:
            _show_reproduction(result)
        return
    records = [
        {"source": result.paper, "experiment": each.title, **vars(row), "stand_in": each.stand_in, "notes": each.notes}
        for result in results
        for each in result.experiments
        for row in each.rows
    ]
    print_rows(records, form)


def _show_reproduction(result: Reproduction) -> None:
    say(result.title, "=" * len(result.title), "")
    for experiment in result.experiments:
        say(experiment.title, "")
        width = max(len(row.name) for row in experiment.rows)
        say(f"  {'':<{width}}  {'paper':>8}  {'ours':>8}")
        for row in experiment.rows:
            say(f"  {row.name:<{width}}  {'-' if row.paper is None else f'{row.paper:g}':>8}  {row.ours:>8.4f}")
        stand_in = [f"Stand-in: {experiment.stand_in}"] if experiment.stand_in else []
        say(*(["", *stand_in, *experiment.notes] if stand_in or experiment.notes else []), "")
    if result.plot_files:
        say("Plots:", *(f"  {file}" for file in result.plot_files), "")
