"""A released import path gives the very module that now does its job."""

import pickle
import re
import subprocess
import sys
from importlib import import_module
from pkgutil import resolve_name

import pytest

from repgraph.moved import MOVED
from repgraph.values.ratings import Scale
from tests.released.listing import read_lines


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_path_and_its_new_one_are_one_module(old, new):
    module = import_module(f"repgraph.{old}")
    assert module is import_module(f"repgraph.{new}")
    assert module.__name__ == module.__spec__.name == f"repgraph.{new}"


@pytest.mark.parametrize(
    "program",
    [
        "import repgraph.ratings; print(repgraph.ratings.Scale(1, 5).width)",
        "import repgraph; print(repgraph.ratings.Scale(1, 5).width)",
        "import repgraph.graph.erase as erase; print(erase.Erased('ann', 4).ratings)",
        "from repgraph.server import config; print(config.ServerSettings(port=4).port)",
        "from repgraph.ratings import *; print(Scale(1, 5).width)",
        "from repgraph import progress\nwith progress.task('Counting'): print(4)",
        "from repgraph.offline import score_file; from repgraph import ReadOptions, Scale\n"
        "stars = ReadOptions(scale=Scale(1, 5))\n"
        "print(*score_file([('ann', 'cafe', 4)], method='mean', options=stars).services['reputation'])",
    ],
)
def test_an_old_path_works_as_a_programs_first_import(program, tmp_path):
    command = [sys.executable, "-W", "error::ImportWarning", "-c", program]
    assert float(subprocess.check_output(command, cwd=tmp_path)) == 4


def test_a_path_that_never_was_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import_module("repgraph.offlines")


def test_pickle_finds_every_released_class():
    classes = [line.partition(":")[0] for line in read_lines("python.txt") if re.match(r"[\w.]+:", line)]
    assert "repgraph.graph.runs.Run" in classes
    for path in classes:
        module, _, name = path.rpartition(".")
        assert pickle.loads(f"c{module}\n{name}\n.".encode()) is resolve_name(path)


def test_a_value_that_the_release_pickled_comes_back():
    pickled = b"\x80\x02crepgraph.ratings\nScale\n)\x81}(X\x03\x00\x00\x00lowK\x01X\x04\x00\x00\x00highK\x05ub."
    assert pickle.loads(pickled) == Scale(1, 5)
