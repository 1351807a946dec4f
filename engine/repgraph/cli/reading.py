"""The flags of every command that reads ratings."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, TypeVar, get_args

import click

from repgraph.ingest.options import DateOrder, DecimalMark, ReadOptions, TimeUnit

T = TypeVar("T")

_FLAGS = (
    click.option("--scale", metavar="LOW..HIGH", help="The rating scale, such as 1..5. Inferred when absent."),
    click.option("--user-column", metavar="COLUMN", help="Who rated: a name, a position from 1, A,B or 'none'."),
    click.option("--service-column", metavar="COLUMN", help="What was rated. A,B joins columns into one id."),
    click.option("--rating-column", metavar="COLUMN", help="The overall score."),
    click.option("--time-column", metavar="COLUMN", help="When it was rated; 'none' reads no times."),
    click.option("--address-column", metavar="COLUMN", help="Where the rating came from. Read only when given."),
    click.option("--aspects", metavar="A,B,...", default="", help="Columns that hold aspect scores."),
    click.option("--aspect-scale", metavar="LOW..HIGH", help="The aspects' scale. Inferred when absent."),
    click.option("--date-order", type=click.Choice(get_args(DateOrder)), help="How to read 01/02/2024."),
    click.option("--time-unit", type=click.Choice(get_args(TimeUnit)), help="What a numeric time counts."),
    click.option("--decimal", type=click.Choice(get_args(DecimalMark)), help="The decimal mark, to settle 1,234."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1251."),
    click.option("--separator", metavar="TEXT", help="What parts the fields: a character, '::', 'tab' or 'space'."),
    click.option("--no-quotes", is_flag=True, help="Quotes are ordinary text, so every line is a row."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, or the file in a zip archive."),
    click.option("--skip-bad", is_flag=True, help="Set bad rows aside and read the rest."),
    click.option("--table", metavar="NAME", help="The table or view of a SQL database."),
    click.option("--sql", metavar="QUERY", help="A query to read from a SQL database, instead of a table."),
    click.option("--anonymous", metavar="ID", multiple=True, help="Each row with this user id is another guest."),
    click.option("--unrated", metavar="VALUE", multiple=True, help="This score means 'not rated'."),
    click.option("--where", metavar="COLUMN=VALUE", multiple=True, help="Read only such rows. != is the opposite."),
    click.option("--one-service", metavar="NAME", help="The whole file is about this service."),
    click.option("--one-user", metavar="NAME", help="The whole file is by this user."),
    click.option("--wide", is_flag=True, help="A row per user, and a column per service."),
    click.option("--no-self-ratings", is_flag=True, help="Leave out rows whose user and service have the same id."),
    click.option("--integer-ids", is_flag=True, help="Read an id such as 17.0 as 17."),
    click.option("--link-columns", metavar="A,B,...", default="", help="Columns that accounts can share: a device."),
    click.option("--verified-column", metavar="COLUMN", help="Whether a purchase stands behind the rating."),
)


def read_options(command: Callable[..., T]) -> Callable[..., T]:
    """Add the flags to a command, which receives them as one keyword argument, `options`."""

    @functools.wraps(command)
    def with_options(*args: Any, **kwargs: Any) -> T:
        from repgraph.values.ratings import Scale

        given = {field.name: kwargs.pop(field.name) for field in dataclasses.fields(ReadOptions)}
        for name in ("scale", "aspect_scale"):
            given[name] = None if given[name] is None else Scale.parse(given[name])
        for name in ("aspects", "link_columns"):
            given[name] = tuple(column.strip() for column in given[name].split(",") if column.strip())
        return command(*args, options=ReadOptions(**given), **kwargs)

    decorated: Callable[..., T] = with_options
    for flag in reversed(_FLAGS):
        decorated = flag(decorated)
    return decorated
