"""A program written against the release still finds every name, argument, flag, setting and code."""

import re
import tomllib
from dataclasses import fields
from pkgutil import resolve_name

import pytest

import repgraph
from repgraph.config import Config
from repgraph.scoring import method_settings
from repgraph.server import ServerSettings
from repgraph.values import settings
from tests.released import survey
from tests.released.listing import RELEASE, lost, read_lines, read_listing
from tests.released.signatures import broken_calls, signature_of

PYTHON = [re.fullmatch(r"([\w.]+)(.*)", line).groups() for line in read_lines("python.txt")]
SETTINGS = (RELEASE / "settings.toml").read_text(encoding="utf-8")


def faults_of(path, promise):
    """`record_python` says what each form of line promises."""
    try:
        thing = resolve_name(path)
    except (AttributeError, ImportError):
        return ["it is gone"]
    if promise.startswith("("):
        return broken_calls(promise, signature_of(thing))
    match promise.split():
        case [":", *names]:
            return [f"{name} is gone" for name in names if name not in survey.members(thing)]
        case ["<", base]:
            return [] if issubclass(thing, resolve_name(base)) else [f"it is no longer a {base}"]
        case ["=", other]:
            return [] if thing is resolve_name(other) else [f"it is no longer {other}"]
    return []


def test_every_name_is_there_and_takes_the_same_calls():
    assert [f"{path}: {fault}" for path, promise in PYTHON for fault in faults_of(path, promise)] == []


def test_a_star_import_gives_the_same_names():
    assert {path.removeprefix("repgraph.") for path, _ in PYTHON if path.count(".") == 1} <= set(repgraph.__all__)


@pytest.mark.parametrize(
    ("today", "fault"),
    [
        ("(a, b=1, *, c=2, d=3)", None),
        ("(a=0, b=1, c=2, *more, **others)", None),
        ("(a, b=1)", "c is gone"),
        ("(a, new=0, b=1, *, c=2)", "b has moved"),
        ("(a, *, b=1, c=2)", "b is now keyword-only"),
        ("(a, b, *, c=2)", "b is now required"),
        ("(a, b=1, *, c=3)", "c has another default"),
        ("(a, b=1, *, c=2, d)", "d is new and required"),
    ],
)
def test_additions_are_told_from_breaks(today, fault):
    assert broken_calls("(a, b=1, *, c=2)", today) == ([fault] if fault else [])


def test_every_command_argument_and_flag_is_there():
    assert lost(read_listing("commands.txt"), survey.commands()) == []


def test_no_command_needs_a_new_argument_or_flag():
    released = read_listing("commands.txt")
    required = [name for name, facts in survey.commands().items() if facts and "optional" not in facts]
    assert [name for name in required if name not in released and name.rpartition(" ")[0] in released] == []


@pytest.mark.parametrize("method", Config.parse(SETTINGS).methods)
def test_a_method_takes_every_setting_at_its_released_default(method):
    released = tomllib.loads(SETTINGS)[method]
    assert released.keys() <= {field.name for field in fields(method_settings(method, released))}


def test_the_general_and_the_servers_settings_keep_their_defaults():
    config = Config.parse(SETTINGS)
    assert config.general == Config().general
    assert settings.build(ServerSettings, config.server, "[server]") == ServerSettings()


def test_every_reason_code_and_environment_variable_is_still_in_the_code():
    released = read_listing("words.txt")
    assert lost(released, dict.fromkeys(released, survey.string_literals())) == []
