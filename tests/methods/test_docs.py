"""docs/methods.md gives every setting of every method, with its default."""

import re
from dataclasses import asdict
from pathlib import Path

import pytest

from repgraph.scoring.registry import DEFAULT_METHOD, METHODS
from repgraph.values.settings import build

PAGE = (Path(__file__).parents[2] / "docs" / "methods.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("method", [name for name in METHODS if name != DEFAULT_METHOD])
def test_the_settings_are_documented_with_their_defaults(method):
    (section,) = [part for part in PAGE.split("\n## ")[1:] if f"`{method}`" in part.partition("\n")[0]]
    table = section.partition("| Setting | Default |")[2]
    documented = dict(re.findall(r"^\| `(\w+)` \| (.+?) \|", table, re.MULTILINE))
    neighbours = re.findall(r"`([\w-]+)`", section.partition("\n")[0])
    assert set(documented) == {name for each in neighbours for name in asdict(METHODS[each].settings())}

    kind = METHODS[method].settings
    assert build(kind, {name: documented[name].replace(", ", ",") for name in asdict(kind())}, method) == kind()
