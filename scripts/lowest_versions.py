"""Print pip constraints that hold each of the product's dependencies at the lowest version that it allows."""

import re
import sys
import tomllib
from pathlib import Path

TOOLS = ("test", "lint")
"""The extras that users do not install."""

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = [each for name, extra in project["optional-dependencies"].items() if name not in TOOLS for each in extra]
for requirement in [*project["dependencies"], *extras]:
    bound = re.match(r"([\w.-]+)[>=]=([\d.]+)", requirement)
    if bound is None:
        sys.exit(f"{requirement} has no lowest version")
    print(f"{bound[1]}=={bound[2]}")
