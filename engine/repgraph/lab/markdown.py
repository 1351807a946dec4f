"""The lab's results as Markdown, ready to paste into a page."""

from collections import Counter
from collections.abc import Iterable, Sequence

from repgraph.lab.adversary import Exploit
from repgraph.lab.scenarios import ATTACKS, SCENARIOS
from repgraph.lab.tournament import Bout
from repgraph.scoring.registry import DEFAULT_METHOD

_PERCENTAGES = ("honest_accused", "look_alikes_accused")
_ATTACK_FIGURES = ("damage_left", "auc", "recall", "ring_f1", "honest_accused", "backlash")
_HONEST_FIGURES = ("honest_accused", "look_alikes_accused", "change_heard", "mae", "coverage")
_HEADINGS = {"auc": "AUC", "mae": "MAE", "ring_f1": "Ring F1", "look_alikes_accused": "Look-alikes accused"}


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: Sequence[int] = (0,)) -> list[str]:
    rule = ["---" if column in text_columns else "--:" for column in range(len(header))]
    return [f"| {' | '.join(cells)} |" for cells in (header, rule, *rows)]


def catalogue_table(names: Iterable[str]) -> list[str]:
    return table(["Scenario", "What happens"], ([f"`{name}`", SCENARIOS[name].summary] for name in names), (0, 1))


def tournament_tables(bouts: Sequence[Bout]) -> list[str]:
    """Every figure of the default method, or else of the first, and then the main figures of all side by side."""
    methods = list(dict.fromkeys(bout.method for bout in bouts))
    main = DEFAULT_METHOD if DEFAULT_METHOD in methods else methods[0]
    hostile = [bout for bout in bouts if bout.scenario in ATTACKS or bout.recall is not None]
    honest = [bout for bout in bouts if bout not in hostile]
    sections = {
        f"`{main}` against attacks": _in_full(hostile, main, _ATTACK_FIGURES),
        f"`{main}` among honest users": _in_full(honest, main, _HONEST_FIGURES),
    }
    if len(methods) > 1:
        sections |= {
            "Damage left": _side_by_side(hostile, methods, "damage_left"),
            "Credibility AUC": _side_by_side(hostile, methods, "auc"),
            "Honest users accused": _side_by_side(honest, methods, "honest_accused"),
            "Look-alikes accused": _side_by_side(honest, methods, "look_alikes_accused"),
            "Error of reputation (MAE)": _side_by_side(honest, methods, "mae"),
        }
    sections["Notes"] = _notes(bouts)
    return [line for title, lines in sections.items() if lines for line in (f"### {title}", "", *lines, "")][:-1]


def adversary_table(exploits: Sequence[Exploit]) -> list[str]:
    cost = ["Devices", "Damage per device"] if any(each.devices for each in exploits) else ["Damage per account"]
    header = ["Method", "Accounts", "Targets", *cost, "Shift", "Plain mean's shift", "Caught"]
    rows = (
        [
            *(f"`{each.method}`", str(each.accounts), str(each.targets)),
            *(
                [str(each.devices), f"{each.damage_per_device:.3f}"]
                if each.devices
                else [f"{each.damage_per_account:.3f}"]
            ),
            *(f"{each.shift:.2f}", f"{each.mean_shift:.2f}", f"{each.caught:.0%}", f"`{each.strategy}`"),
        ]
        for each in exploits
    )
    return table([*header, "Best strategy found"], rows, (0, len(header)))


def _in_full(bouts: Sequence[Bout], method: str, figures: Sequence[str]) -> list[str]:
    header = [_HEADINGS.get(name, name.replace("_", " ").capitalize()) for name in figures]
    rows = [[f"`{bout.scenario}`", *(_cell(bout, name) for name in figures)] for bout in bouts if bout.method == method]
    return table(["Scenario", *header], rows) if rows else []


def _side_by_side(bouts: Sequence[Bout], methods: Sequence[str], figure: str) -> list[str]:
    cells = {(bout.scenario, bout.method): _cell(bout, figure) for bout in bouts}
    scenarios = dict.fromkeys(bout.scenario for bout in bouts if getattr(bout, figure) is not None)
    rows = [[f"`{name}`", *(cells.get((name, method), "-") for method in methods)] for name in scenarios]
    return table(["Scenario", *methods], rows) if rows else []


def _notes(bouts: Sequence[Bout]) -> list[str]:
    affected = Counter((bout.method, bout.note) for bout in bouts if bout.note)
    total = len({bout.scenario for bout in bouts})
    return [f"- `{method}`, in {count} of {total} scenarios: {note}" for (method, note), count in affected.items()]


def _cell(bout: Bout, figure: str) -> str:
    value = getattr(bout, figure)
    if value is None:
        return "-"
    return f"{value:.1%}" if figure in _PERCENTAGES else f"{value:.2f}"
