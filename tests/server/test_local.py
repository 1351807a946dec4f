"""A real server through its life. Starts are slow, so the tests share one store, and each checks several things."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from dataclasses import asdict, replace
from urllib.parse import urlsplit

import neo4j
import psutil
import pytest
import requests
from click.testing import CliRunner

from repgraph.cli import repgraph
from repgraph.errors import ServerError
from repgraph.server import LocalServer, ServerSettings, processes
from repgraph.server.store import Record, Store
from repgraph.support import progress
from tests.server.web import serving

SMALL = ServerSettings(heap="384m", page_cache="32m")
FOREIGN = {"NEO4J_CONF": "/nowhere", "NEO4J_PASSWORD": "another", "JAVA_TOOL_OPTIONS": "-Xwrong", "LC_ALL": "C"}


class Notes(progress.Listener):
    def __init__(self):
        self.text = ""

    def note(self, text):
        self.text += text


def in_another_process(home, call):
    code = f"import sys; from repgraph.server import *; LocalServer(sys.argv[1], {SMALL!r}).{call}"
    return subprocess.Popen([sys.executable, "-X", "utf8", "-c", code, home], env=os.environ | FOREIGN)


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def store_of(server):
    return Store(server.home / "neo4j")


def port_of(uri):
    return urlsplit(uri).port


def ask(server, cypher, **parameters):
    status = server.status()
    auth = (status.username, status.password)
    with neo4j.GraphDatabase.driver(status.uri, auth=auth) as driver, driver.session() as session:
        return session.run(cypher, parameters).value()


def listening_on(pid):
    return {tuple(each.laddr) for each in psutil.Process(pid).net_connections() if each.status == psutil.CONN_LISTEN}


def loopback(*ports):
    return [{(host, port) for port in ports} for host in ("127.0.0.1", "::ffff:127.0.0.1")]


@pytest.fixture(scope="module")
def survivor(tmp_path_factory):
    """A store whose first start was killed on both sides, and which two processes then raced to start."""
    server = LocalServer(tmp_path_factory.mktemp("stores") / "my störe 評価", SMALL)
    try:
        with in_another_process(server.home, "start()") as first:
            wait_for(lambda: first.poll() or store_of(server).database_folders("system")[1].exists())
            first.kill()
        processes.kill(psutil.Process(server.status().pid))
        racers = [in_another_process(server.home, "start()") for _ in range(2)]
        assert [racer.wait() for racer in racers] == [0, 0]
        yield server
    finally:
        server.stop()


@pytest.fixture
def server(survivor):
    survivor.start()
    ask(survivor, "MERGE (:Kept)")
    return survivor


def kept(server):
    return ask(server, "MATCH (n:Kept) RETURN count(n)") == [1]


def test_one_server_outlives_those_who_started_it(survivor):
    status = survivor.status()
    assert [process.pid for process in processes.find_all(processes.SERVER_MARK, store_of(survivor).folder)] == [
        status.pid
    ]
    assert survivor.exists
    assert survivor.start() == status
    assert ask(survivor, "RETURN 1") == [1]


def test_the_server_is_private(server):
    status = server.status()
    process = psutil.Process(status.pid)
    assert listening_on(status.pid) in loopback(port_of(status.uri))
    assert ask(server, "SHOW SETTINGS 'dbms.usage_report.enabled' YIELD value") == ["false"]
    assert status.password not in repr(status) + " ".join(process.cmdline()) + store_of(server).log.read_text("utf-8")
    assert not [name for name in process.environ() if name.startswith("NEO4J_")]
    if os.name == "posix":
        assert store_of(server).password_file.stat().st_mode & 0o077 == 0
        assert os.getsid(status.pid) == status.pid
    stranger = neo4j.GraphDatabase.driver(status.uri, auth=("neo4j", "neo4j"))
    with stranger, pytest.raises(neo4j.exceptions.AuthError):
        stranger.verify_connectivity()


def test_cypher_reads_no_file_and_no_url(server, tmp_path):
    secret = tmp_path / "secret.csv"
    secret.write_text("secret\n")
    with serving({"secret.csv": b"secret\n"}) as site:
        for url in (secret.as_uri(), f"{site.url}/secret.csv", f"http://localhost:{site.server_port}/secret.csv"):
            with pytest.raises(neo4j.exceptions.Neo4jError, match=r"allow_csv_import_from_file_urls|blocklist"):
                ask(server, "LOAD CSV FROM $url AS row RETURN row", url=url)
    assert site.requests == []


def test_a_copy_of_the_store_does_not_claim_the_server(server, tmp_path):
    shutil.copytree(server.home, tmp_path / "copy", ignore=shutil.ignore_patterns("data"))
    copy = LocalServer(tmp_path / "copy")
    assert not copy.status().running
    assert not copy.stop()
    assert kept(server)


def test_two_stores_run_side_by_side(server, neo4j_server):
    ours, theirs = server.status(), neo4j_server.status()
    assert all(getattr(ours, name) != getattr(theirs, name) for name in ("uri", "password", "pid"))
    assert kept(server)
    assert not kept(neo4j_server)


def test_the_commands_show_the_password_only_when_asked(server):
    def db(*words):
        result = CliRunner().invoke(repgraph, ["--home", str(server.home), "db", *words, "--format", "json"])
        return json.loads(result.stdout)

    status = asdict(server.status())
    assert db("status", "--show-password") == status
    del status["password"]
    assert db("status") == db("start") == status


def test_changed_settings_are_pointed_out(server):
    with progress.listening(notes := Notes()):
        server.start()
        assert notes.text == ""
        LocalServer(server.home, replace(SMALL, heap="1g")).start()
    assert "db stop" in notes.text


def test_after_a_crash_with_its_port_taken_and_its_password_lost_it_serves_http_too(server):
    before = server.status()
    processes.kill(psutil.Process(before.pid))
    assert not server.status().running
    store_of(server).password_file.unlink()
    with socket.create_server(("127.0.0.1", port_of(before.uri))), progress.listening(notes := Notes()):
        after = server.start(http=True)
    assert f"has port {port_of(before.uri)}" in notes.text
    assert after.password != before.password
    assert kept(server)
    assert server.start() == after
    assert listening_on(after.pid) in loopback(port_of(after.uri), port_of(after.http_uri))
    with requests.Session() as web:
        web.trust_env = False
        assert "Neo4j Browser" in web.get(f"{after.http_uri}/browser/").text
        address, query = f"{after.http_uri}/db/neo4j/query/v2", {"statement": "RETURN 7"}
        assert web.post(address, json=query).status_code == 401
        assert web.post(address, json=query, auth=("neo4j", after.password)).json()["data"]["values"] == [[7]]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit the files of a running process")
def test_a_full_disk_loses_nothing_and_the_next_start_cures_it(server):
    process = psutil.Process(server.status().pid)
    limits = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (1 << 20, limits[1]))
    with pytest.raises(neo4j.exceptions.DatabaseError):
        ask(server, "UNWIND range(1, 2000) AS i CREATE (:Kept {text: $text})", text="x" * 1000)
    process.rlimit(psutil.RLIMIT_FSIZE, limits)
    server.start()
    assert kept(server)


WRITE_FILES = """lambda folder: (folder / "n.csv").write_text(":ID\\n1\\n") and ["--nodes=New=n.csv"]"""


def write_ratings(folder):
    (folder / "users.csv").write_text(':ID(User),id\n0,"two\nlines"\n')
    (folder / "services.csv").write_text(":ID(Service),id\n0,007\n")
    (folder / "ratings.csv").write_text(":START_ID(User),:END_ID(Service),at:datetime\n0,0,2020-01-02T03:04:05Z\n")
    nodes = [f"--nodes=User={folder / 'users.csv'}", "--nodes=Service=services.csv"]
    return ["--id-type=integer", "--multiline-fields=true", *nodes, "--relationships=RATED=ratings.csv"]


def test_an_import_whose_caller_is_killed_is_discarded(server):
    before, importing = server.status(), store_of(server).importing
    with in_another_process(server.home, f"replace_database({WRITE_FILES})") as caller:
        (importer,) = wait_for(lambda: processes.find_all(processes.ADMIN_MARK, importing / "input"))
        caller.kill()
    assert server.start() == before
    assert processes.has_ended(importer)
    assert not importing.exists()
    assert kept(server)


def test_an_import_that_fails_or_is_no_longer_wanted_changes_nothing(server):
    before = server.status()
    with pytest.raises(ServerError, match=r"missing\.csv"):
        server.replace_database(lambda folder: ["--nodes=missing.csv"])
    assert not server.replace_database(write_ratings, still_wanted=lambda: server.start() != before)
    assert server.status() == before
    assert not store_of(server).importing.exists()
    assert kept(server)


def test_an_import_replaces_the_database_whole(server):
    before = server.status()
    assert server.replace_database(write_ratings, still_wanted=lambda: kept(server))
    after = server.status()
    assert (after.password, port_of(after.uri)) == (before.password, store_of(server).record().usual_port)
    assert ask(server, "MATCH (u)-[r:RATED]->(s) RETURN [u.id, s.id, r.at.year]") == [["two\nlines", "007", 2020]]
    assert ask(server, "MATCH (n) RETURN count(n)") == [2]


def test_a_stop_is_clean_and_the_store_remembers_its_address(server):
    before = server.status()
    assert server.stop()
    assert not server.stop()
    assert server.status() == replace(before, running=False, pid=None)
    assert "Stopped." in store_of(server).log.read_text("utf-8")
    assert re.search(r"needs recovery: +false", server.admin("database", "info", "neo4j"))


def test_a_missing_store_is_not_created_by_looking(tmp_path):
    server = LocalServer(tmp_path / "none")
    assert (server.exists, server.status().running, server.stop()) == (False, False, False)
    assert (
        CliRunner().invoke(repgraph, ["--home", str(server.home), "db", "stop"]).stdout
        == "The server was not running.\n"
    )
    assert list(tmp_path.iterdir()) == []


def test_a_stale_pid_is_never_signalled(tmp_path):
    server = LocalServer(tmp_path)
    store = store_of(server)
    store.create_folders()
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE, cwd=store.folder) as bystander:
        store.save(Record("ready", bystander.pid))
        assert not server.status().running
        assert not server.stop()
        bystander.communicate(b"\n")
    assert bystander.returncode == 0


def test_a_server_that_dies_says_why(tmp_path):
    server = LocalServer(tmp_path, replace(SMALL, extra=("no.such.setting=1",)))
    with pytest.raises(ServerError, match=r"did not start.*no\.such\.setting"):
        server.start()
    assert not server.status().running


def test_a_port_from_the_settings_is_never_swapped(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(ServerError, match=f"port {port} is in use"):
            LocalServer(tmp_path, replace(SMALL, port=port)).start()
