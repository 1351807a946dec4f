"""The files in `cypher/`, in the names of one graph.

A file is written for repgraph's own schema. These parts of it are replaced:

    :User  :Service  :RATED  :SIMILAR_TO    the graph's labels and types
    (u:User {id: x})  (s:Service {id: x})   the node whose id, as text, is x; the node needs a variable
    u.@credibility                          a property that repgraph writes, with the prefix
    @score(r)                               a term of `_terms`, applied to a variable
"""

import json
import re
from functools import cache

from repgraph.graph.resources import cypher
from repgraph.scoring.registry import METHODS
from repgraph.values.mapping import GraphMapping, quoted

_PARTS = re.compile(
    r"(?P<comment>//.*)"
    r"|\((?P<node>\w+):(?P<label>User|Service) \{(?P<key>id|category): (?P<text>[^{}]+)\}\)"
    r"|:(?P<name>User|Service|RATED|SIMILAR_TO)\b"
    r"|\.@(?P<property>\w+)"
    r"|@(?P<term>\w+)\((?P<variable>\w+)\)"
)
_VARIABLE = "\0"
"""Stands for a term's variable. No name can hold it."""


@cache
def query(name: str, mapping: GraphMapping) -> str:
    return render(cypher(name), mapping)


def render(text: str, mapping: GraphMapping) -> str:
    """In one pass, so that nothing in a name is taken for a part."""
    terms = _terms(mapping)
    names = {
        "User": mapping.user,
        "Service": mapping.service,
        "RATED": mapping.rated,
        "SIMILAR_TO": mapping.prefix + "SIMILAR_TO",
    }

    def replacement(part: re.Match[str]) -> str:
        if part["name"]:
            return f":{quoted(names[part['name']])}"
        if part["property"]:
            return f".{quoted(mapping.prefix + part['property'])}"
        if part["term"]:
            return terms[part["term"]].replace(_VARIABLE, part["variable"])
        if part["node"] and mapping.in_place:
            ids = {"User": mapping.user_id, "Service": mapping.service_id}
            key = ids[part["label"]] if part["key"] == "id" else mapping.category
            return _seek(part["node"], names[part["label"]], key, part["text"])
        return part[0]

    return _PARTS.sub(replacement, text)


def _seek(node: str, label: str, key: str, text: str) -> str:
    """Looks in the index for the text, and for the integer that is written just so: `7`, but not `007`."""
    integer = f"CASE WHEN {text} =~ '0|-?[1-9][0-9]{{0,18}}' THEN toIntegerOrNull({text}) END"
    return f"({node}:{quoted(label)} WHERE {node}.{quoted(key)} IN [{text}, {integer}])"


def _terms(mapping: GraphMapping) -> dict[str, str]:
    it = _VARIABLE

    def theirs(name: str) -> str:
        return f"{it}.{quoted(name)}"

    def ours(name: str) -> str:
        return theirs(mapping.prefix + name)

    def as_text(name: str) -> str:
        value = theirs(name)
        whole = f"toIntegerOrNull({value})"
        either = f"CASE WHEN {value} IS :: STRING THEN {value} WHEN {whole} = {value} THEN toString({whole}) END"
        return either if mapping.in_place else value

    def from_a_load(name: str) -> str:
        """On a graph in place, a property of this name is not what a load would have meant by it."""
        return "null" if mapping.in_place else theirs(name)

    score, methods = theirs(mapping.score), json.dumps(list(METHODS))
    epoch_or_text = (
        f"CASE WHEN {it} IS :: INTEGER | STRING THEN {it} WHEN {it} IS :: FLOAT THEN toString({it}) ELSE Infinity END"
    )
    return {
        "userId": as_text(mapping.user_id),
        "serviceId": as_text(mapping.service_id),
        "name": f"toStringOrNull({theirs(mapping.name)})",
        "category": f"toStringOrNull({as_text(mapping.category)})",
        "score": f"coalesce(toFloatOrNull({score}), {score})" if mapping.in_place else score,
        "at": theirs(mapping.at),
        "verified": f"toBooleanOrNull({theirs(mapping.verified)})",
        "isLink": f"({it}.kind IS :: STRING NOT NULL AND {it}.key IS :: STRING NOT NULL)",
        # What `times.as_seconds` takes. epochSeconds would round toward zero, which is wrong before 1970.
        "time": f"""CASE
            WHEN {it} IS NULL THEN NaN
            WHEN {it} IS :: ZONED DATETIME THEN {it}.epochMillis * 1000.0 + {it}.microsecond % 1000
            WHEN {it} IS :: LOCAL DATETIME
              THEN datetime({{datetime: {it}, timezone: 'UTC'}}).epochMillis * 1000.0 + {it}.microsecond % 1000
            WHEN {it} IS :: DATE THEN datetime({{date: {it}, timezone: 'UTC'}}).epochSeconds * 1000000.0
            ELSE {epoch_or_text if mapping.in_place else "Infinity"}
          END""",
        **{name: from_a_load(name) for name in ("blocked", "address", "described", "volumePeriods", "volumeCounts")},
        # One node may be both, so each role is known by a property that the other lacks. Its type is tested,
        # since after a mere IS NOT NULL, Neo4j 5.26 can give `true` as its value in `properties()`.
        "isScoredUser": f"({ours('scoredBy')} IN {methods} AND {ours('flagged')} IS :: BOOLEAN NOT NULL)",
        "isScoredService": f"({ours('scoredBy')} IN {methods} AND {ours('stepCauses')} IS :: LIST<ANY> NOT NULL)",
        "isOurEdge": f"{it}.scoredBy IN {methods}",
        "servicesRated": (
            f"coalesce(CASE WHEN {it}:{quoted(mapping.service)} THEN {ours('userRatingCount')} END, "
            f"{ours('ratingCount')})"
        ),
    }
