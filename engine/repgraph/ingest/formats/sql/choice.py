"""Which table to read: the one that `--table` names, or else the only one that fits."""

import re
from collections.abc import Callable, Sequence
from itertools import product

from repgraph.errors import InputError
from repgraph.ingest.formats.sql.database import Database, Relation
from repgraph.ingest.names import RARER, RATING, SERVICE, USER, Role, name_key
from repgraph.ingest.options import Column, ReadOptions
from repgraph.ingest.table import Expected
from repgraph.support.wording import listed, shown

_QUOTED = re.compile(r'"((?:[^"]|"")*)"|`((?:[^`]|``)*)`')
_FOLDS: tuple[Callable[[str], str], ...] = (str, str.casefold)


def named_relation(database: Database, wanted: str) -> Relation:
    """By its name or by `schema.name`: as written, then without SQL's quotes, then in any letter case."""
    relations = database.relations(wanted)
    unquoted = _QUOTED.sub(lambda part: part[0][1:-1].replace(2 * part[0][0], part[0][0]), wanted)
    spellings: tuple[Callable[[Relation], str], ...] = (
        lambda relation: relation.label,
        lambda relation: f"{relation.schema}.{relation.name}",
        lambda relation: relation.name,
    )
    for fold, name, spell in product(_FOLDS, (wanted, unquoted), spellings):
        found = [relation for relation in relations if fold(spell(relation)) == fold(name)]
        if len(found) > 1:
            raise InputError(f"{database.source}: --table {shown(wanted)} could be any of {_labels(found)}")
        if found:
            return found[0]
    raise InputError(
        f"{database.source} has no table {shown(wanted)} that can be read; it has {_labels(relations) or 'none'}"
    )


def fitting_relation(database: Database, options: ReadOptions, expected: Expected) -> Relation:
    """The only table there is or, where ratings are expected, the only one that looks like them."""
    relations = database.relations(None)
    if not relations:
        raise InputError(f"{database.source} has no table that can be read")
    fitting: list[Relation] = []
    if expected.knows(RATING.name) and not options.wide:
        usual = [relation for relation in relations if _holds_ratings(relation, options, rarer_names=False)]
        fitting = usual or [relation for relation in relations if _holds_ratings(relation, options, rarer_names=True)]
    if len(choices := fitting or relations) == 1:
        return choices[0]
    what = "several tables that look like ratings:" if fitting else "the tables"
    raise InputError(f"{database.source} has {what} {_labels(choices)}; choose one with --table, or give --sql")


def _holds_ratings(relation: Relation, options: ReadOptions, *, rarer_names: bool) -> bool:
    """Orders have a customer, a product and a time too, so each role that no option fills must have its column."""
    keys = set(map(name_key, relation.columns))

    def has(role: Role, given: Column | None) -> bool:
        if given is not None:
            return name_key(str(given)) in keys or keys.issuperset(map(name_key, str(given).split(",")))
        return any(role.knows(key) or (rarer_names and RARER[role.name].knows(key)) for key in keys)

    needs_no_user = options.one_user is not None or str(options.user_column or "").lower() == "none"
    return (
        (needs_no_user or has(USER, options.user_column))
        and (options.one_service is not None or has(SERVICE, options.service_column))
        and has(RATING, options.rating_column or ",".join(options.aspects) or None)
    )


def _labels(relations: Sequence[Relation]) -> str:
    return listed(relation.label for relation in sorted(relations, key=lambda relation: not relation.is_near))
