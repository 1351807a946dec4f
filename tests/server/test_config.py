from types import SimpleNamespace

import psutil
import pytest

from repgraph.errors import UsageError
from repgraph.server import ServerSettings, memory
from repgraph.server.memory import GIB, MIB
from repgraph.values.settings import build


@pytest.fixture(autouse=True)
def machine(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=24 * GIB))
    monkeypatch.delenv("REPGRAPH_HEAP", raising=False)
    monkeypatch.delenv("REPGRAPH_PAGE_CACHE", raising=False)


def test_a_setting_beats_the_environment_which_beats_the_machine(monkeypatch):
    monkeypatch.setattr(memory, "usable_memory", lambda: 24 * GIB)
    assert (ServerSettings().heap_bytes(), ServerSettings().page_cache_bytes()) == (12 * GIB, 4 * GIB)
    monkeypatch.setenv("REPGRAPH_HEAP", "1.5G")
    monkeypatch.setenv("REPGRAPH_PAGE_CACHE", "64MiB")
    assert (ServerSettings().heap_bytes(), ServerSettings().page_cache_bytes()) == (1536 * MIB, 64 * MIB)
    assert ServerSettings(heap="512m").heap_bytes() == 512 * MIB


@pytest.mark.parametrize(
    ("groups", "limits", "usable"),
    [
        ("0::/", {"memory.max": 2 * GIB}, 2 * GIB),
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": 3 * GIB}, 3 * GIB),
        ("5:cpu:/\n4:memory:/docker/1", {"memory/memory.limit_in_bytes": GIB}, GIB),
        ("4:memory:/", {"memory/memory.limit_in_bytes": 2**63 - 4096}, 24 * GIB),
        (None, {}, 24 * GIB),
    ],
)
def test_control_groups_limit_the_memory(tmp_path, groups, limits, usable):
    contents = {f"sys/fs/cgroup/{name}": limit for name, limit in limits.items()}
    for name, content in (contents | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert memory.usable_memory(tmp_path) == usable


@pytest.mark.parametrize(
    "values",
    [
        {"heap": "lots"},
        {"heap": 512},
        {"page_cache": "0g"},
        {"port": 70000},
        {"extra": ["no equals sign"]},
        {"extra": ["a=1\nb=2"]},
        {"extra": ["dbms.usage_report.enabled=true"]},
        {"extra": ["server.bolt.listen_address = :7687"]},
        {"extra": ["server.memory.heap.max_size=1g"]},
    ],
)
def test_a_wrong_setting_is_named(values):
    with pytest.raises(UsageError, match=next(iter(values))):
        build(ServerSettings, values, "[server]")


def test_a_wrong_variable_is_named(monkeypatch):
    monkeypatch.setenv("REPGRAPH_HEAP", "lots")
    with pytest.raises(UsageError, match="REPGRAPH_HEAP"):
        ServerSettings().heap_bytes()


def test_extra_lines_replace_defaults_and_java_options_go_to_java():
    settings = ServerSettings(extra=("db.tx_log.preallocate = true", "server.jvm.additional=-Da=b"))
    lines = settings.neo4j_conf(7000, None).splitlines()
    assert [line for line in lines if "preallocate" in line or "jvm" in line] == ["db.tx_log.preallocate=true"]
    assert settings.jvm_options() == ["-Da=b"]


def test_transactions_get_most_of_a_large_heap_unless_a_limit_is_set():
    def limit(**settings):
        conf = ServerSettings(**settings).neo4j_conf(7687, None)
        return conf.partition("dbms.memory.transaction.total.max=")[2].split()[0]

    assert int(limit(heap="10g")) == 8 * GIB
    assert int(limit(heap="1000m")) == 700 * MIB
    assert limit(extra=("dbms.memory.transaction.total.max=1g",)) == "1g"
