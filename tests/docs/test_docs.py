"""The manual says what the product does."""

import dataclasses
import json
import re
from pathlib import Path

import click
import pytest

from repgraph import Repgraph
from repgraph.cli import repgraph
from repgraph.config import Config, General
from repgraph.graph.lookup.query import operators
from repgraph.graph.resources import CYPHER
from tests.helpers import small_market, wipe

ROOT = Path(__file__).parents[2]
PAGES = {page: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
MANUAL = "\n".join(PAGES.values())


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[ROOT / page], re.DOTALL)


def commands(group, path=()):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        yield from commands(command, (*path, name)) if isinstance(command, click.Group) else [((*path, name), command)]


PLATFORM_QUERIES = {block.splitlines()[0].removeprefix("// "): block for block in blocks("docs/graph.md", "cypher")}


@pytest.fixture(scope="module")
def scored(shared_graph):
    wipe(shared_graph).run(small_market().ratings, compute="numpy")
    return shared_graph


@pytest.mark.parametrize("name", PLATFORM_QUERIES)
def test_a_platforms_query_gives_the_right_answer_through_an_index(scored, name):
    best = scored.top(3)
    category, user = best[0].category, scored.user(small_market().ratings.user_ids[0])
    parameters = {
        "service": best[0].service,
        "services": [line.service for line in best],
        "category": category,
        "user": user.id,
        "weights": {"speed": 0.75, "support": 0.25},
        "score": 4,
    }
    with scored.connection.open().driver.session() as session, session.begin_transaction() as transaction:
        result = transaction.run(f"PROFILE {PLATFORM_QUERIES[name]}", parameters)
        rows, summary = result.values(), result.consume()
        transaction.rollback()
    leaves = [each["operatorType"] for each in operators(summary.profile) if not each.get("children")]
    assert any("IndexSeek" in leaf for leaf in leaves), leaves
    assert not any("Scan" in leaf for leaf in leaves), leaves

    def pairs(lines):
        return [[line.service, line.reputation] for line in lines]

    match name:
        case "One service":
            assert rows[0][0]["reputation"] == best[0].reputation
        case "Many services":
            assert sorted(rows[0][0]) == sorted(pairs(best))
        case "Top of a category":
            assert rows[0][0] == pairs(scored.top(category=category))
            assert not any(each["operatorType"].startswith(("Sort", "Top")) for each in operators(summary.profile))
        case "One user":
            assert rows[0][0]["credibility"] == user.credibility
        case "A person's own ranking":
            ranking = scored.top(category=category, by=parameters["weights"])
            assert [service for service, _ in rows] == [line.service for line in ranking]
        case _:
            assert summary.counters.relationships_created == 1


def test_the_documented_filter_check_agrees_with_the_export(scored):
    scored.block("troll", "zoë")
    namespace = {}
    exec(blocks("docs/blocklist.md", "python")[0], namespace)
    exported = json.loads(json.dumps(scored.export_blocklist(false_positive_rate=1e-6)))
    answers = [namespace["may_be_blocked"](exported, f"user:{user}") for user in ("troll", "zoë", "ann", "bob")]
    assert answers == [True, True, False, False]


@pytest.mark.parametrize("page", ["README.md", "docs/commands.md"])
def test_the_python_examples_run(graph, page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("REPGRAPH_HOME", str(graph.home))
    (tmp_path / "ratings.csv").write_text("user,service,rating\nann,cafe,4\nbob,cafe,5\n")
    for block in blocks(page, "python"):
        exec(block, {})
    assert capsys.readouterr().out


def test_every_command_flag_setting_and_method_is_documented():
    for path, command in commands(repgraph):
        assert re.search(rf"\b{path[0]}\b[^\n]*\b{path[-1]}\b|`{' '.join(path)}\b", PAGES[ROOT / "docs/commands.md"]), (
            path
        )
        for option in command.params:
            assert isinstance(option, click.Argument) or any(flag in MANUAL for flag in option.opts), (path, option)
    names = [field.name for field in dataclasses.fields(General)] + [name for name in vars(Repgraph) if name[0] != "_"]
    assert [name for name in names if not re.search(rf"\b{name}\b", PAGES[ROOT / "docs/commands.md"])] == []


def test_the_documented_settings_file_holds_the_defaults():
    assert Config.parse(blocks("docs/commands.md", "toml")[0]).general == General()


def test_every_link_between_pages_leads_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            file = (page.parent / target).resolve() if target else page
            assert file.exists(), (page.name, target)
            headings = re.findall(r"^#+ (.*)$", PAGES.get(file, ""), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert not anchor or anchor in slugs, (page.name, anchor)
    assert all(f"docs/{page.name}" in PAGES[ROOT / "README.md"] for page in PAGES if page.parent.name == "docs")


def test_every_query_says_what_it_answers():
    assert [file.name for file in CYPHER.rglob("*.cypher") if not file.read_text("utf-8").startswith("// ")] == []
