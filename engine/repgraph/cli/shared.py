"""Options that many commands take."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from repgraph.scoring.registry import METHODS

if TYPE_CHECKING:
    from repgraph.config import Config

Command = Callable[..., Any]

config_option = click.option("--config", metavar="FILE", help="Settings.  [default: REPGRAPH_CONFIG, or repgraph.toml]")
home_option = click.option("--home", metavar="DIR", help="The local store.  [default: REPGRAPH_HOME, or ./.repgraph]")
wait_option = click.option(
    "--wait", type=click.FloatRange(0), metavar="SECONDS", help="How long to wait for another job.  [default: 600]"
)


def given(name: str, value: str | None) -> str | None:
    """An option that may stand after the command or before it."""
    return value or click.get_current_context().find_root().params.get(name)


def find_config(config: str | None, home: str | None = None) -> Config:
    from repgraph.config import Config, home_folder

    return Config.find(given("config", config), home_folder(given("home", home)))


def on_graph(command: Command) -> Command:
    """Add `--home` and `--config`, take up `--wait`, and pass the command a `Repgraph` as its first argument."""

    @home_option
    @config_option
    @wraps(command)
    def opened(home: str | None, config: str | None, wait: float | None = None, **arguments: Any) -> Any:
        from repgraph.api import Repgraph
        from repgraph.support.threads import using_threads

        settings = find_config(config, home)
        if wait is not None:
            settings = replace(settings, general=replace(settings.general, wait=wait))
        with using_threads(settings.general.threads), Repgraph(given("home", home), config=settings) as graph:
            return command(graph, **arguments)

    return opened


def options(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Several options as one decorator."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def as_pairs(_context: click.Context, _parameter: click.Parameter, values: Iterable[str]) -> dict[str, str]:
    """The callback of a repeated `NAME=VALUE` option."""
    pairs = [value.partition("=") for value in values]
    for name, equals, _ in pairs:
        if not (name and equals):
            raise click.BadParameter(f"write it as NAME=VALUE, not {name!r}")
    return {name.strip(): value for name, _, value in pairs}


def as_weights(context: click.Context, parameter: click.Parameter, values: Iterable[str]) -> dict[str, float]:
    """The callback of `NAME[=WEIGHT]`, repeated or with commas between."""
    items = [item if "=" in item else f"{item}=1" for value in values for item in value.split(",")]
    pairs = as_pairs(context, parameter, items)
    try:
        return {name: float(weight) for name, weight in pairs.items()}
    except ValueError:
        raise click.BadParameter("a weight is a number") from None


method_options = options(
    click.option("--method", type=click.Choice(list(METHODS)), metavar="M", help=f"One of {', '.join(METHODS)}."),
    click.option("--set", "settings", multiple=True, metavar="NAME=VALUE", callback=as_pairs, help="Change a setting."),
)
