"""URLs, and the passwords in them."""

import re
import socket
import subprocess
import sys
from pathlib import Path
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from repgraph.errors import InputError, UsageError
from repgraph.graph.load import bolt
from repgraph.graph.state import read_state
from repgraph.ingest import read_ratings
from repgraph.ingest.formats.sql.url import PASSWORD_VARIABLE, find_url

PASSWORD = "Qq1@Qq2/Qq3?Qq4#Qq5:Qq6&Qq7=%Qq8 'Qq9\\é"
PLACES = ("{}://{}:{password}@{}", "{}://{}@{}?password={password}", "{}://{}@{}?password={password}&connect_timeout=9")
passwords = st.text("@/?#:&=;,[] '\\\n+.1aé", min_size=1)


@given(passwords, st.sampled_from(PLACES), st.booleans())
def test_a_password_may_hold_anything_and_stand_anywhere(password, place, encoded):
    written = quote(password, safe="") if encoded else password
    url = find_url(place.format("postgresql", "ann", "db:5432/shop", password=written))
    assert (url.name, url.secrets) == ("postgresql://db:5432/shop", {"password": password})
    assert {"user": "ann", "host": "db", "port": "5432", "dbname": "shop"}.items() <= url.parameters.items()
    assert set(url.parameters) <= {"user", "host", "port", "dbname", "connect_timeout"}


@pytest.mark.parametrize(
    ("text", "system", "parameters"),
    [
        (
            "postgres://me@corp:Qq@[::1]:1/a%20b",
            "postgresql",
            {"user": "me@corp", "host": "::1", "port": "1", "dbname": "a b"},
        ),
        ("postgresql+psycopg2:///?host=/run/pg&PWD=Qq", "postgresql", {"host": "/run/pg"}),
        (
            "jdbc:postgresql://a:1,b:2?user=me@corp&password=Qq",
            "postgresql",
            {"host": "a,b", "port": "1,2", "user": "me@corp"},
        ),
        ("MariaDB://:Qq@db", "mysql", {"host": "db"}),
        ("mysql://db?ssl-mode=required;password=Qq", "mysql", {"host": "db", "ssl-mode": "required"}),
    ],
)
def test_other_tools_urls_are_understood(text, system, parameters):
    url = find_url(text)
    assert (url.system, url.parameters, url.secrets) == (system, parameters, {"password": "Qq"})
    assert "Qq" not in repr(url)


@pytest.mark.parametrize(
    "source",
    [
        "postgresql://ann:Qq",
        "postgresql://ann:Qq/shop",
        "postgresql://ann:Qq%00@db/shop",
        "postgresql://ann:Qq\udcff@db/shop",
        "postgresql://db/shop&password=Qq",
        "mysql://db/shop;pwd=Qq",
        "mysql://db/shop?Qq",
        "postgresq://ann:Qq@db/shop",
        "postgresql//ann:Qq@db/shop",
        "mssql://ann:Qq@db/shop",
        "ann:Qq@tcp(db)/shop",
        "host=db password=Qq",
        Path("postgresql://ann:Qq@db/shop"),
    ],
)
def test_what_is_no_proper_url_is_refused_and_not_quoted(source):
    with pytest.raises(UsageError) as caught:
        find_url(source)
    assert "Qq" not in str(caught.value)


def test_a_file_may_have_a_name_like_a_login(tmp_path):
    (file := tmp_path / "12:00@shop.csv").touch()
    assert [find_url(source) for source in (file, str(file), r"C:\a@b.csv", "-", [])] == [None] * 5


@pytest.mark.parametrize(("scheme", "driver"), [("postgresql", "adbc_driver_postgresql"), ("mysql", "pymysql")])
def test_without_the_extra_sqlite_works_and_a_url_says_what_to_install(sqlite, tmp_path, scheme, driver):
    def run(source):
        script = f"import sys; sys.modules['{driver}'] = None; from repgraph.cli import main; main()"
        words = ["score-file", source, "--method", "mean", "--out", tmp_path / "out"]
        return subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True)

    assert run(sqlite.add_reviews().source).returncode == 0
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        refused = run(f"{scheme}://ann:Qq@127.0.0.1:{closed.getsockname()[1]}/shop")
    assert refused.returncode == 1
    assert "pip install '.[sql]'" in refused.stderr
    assert "Qq" not in refused.stderr


@pytest.fixture
def login(served):
    """Makes URLs for an account with an awkward password, which may read only some columns of one table."""
    served.add_reviews([("ann", "cafe", 4), ("bob", "cafe", "awful")]).add_reviews(table="private")
    user, literal = f"reader_{served.name}", PASSWORD.replace("'", "''")
    if served.system == "mysql":
        served.run(f"CREATE USER {user} IDENTIFIED BY '{literal.replace(chr(92), 2 * chr(92))}'")
    else:
        served.run(f"CREATE USER {user} PASSWORD '{literal}'")
    served.run(f"GRANT SELECT (user_id, product_id, stars) ON reviews TO {user}")
    place = served.source.rpartition("@")[2]
    return lambda form=PLACES[0], password=PASSWORD: form.format(served.system, user, place, password=password)


def test_the_password_gets_through_and_shows_nowhere(login):
    for place in PLACES:
        for password in (PASSWORD, quote(PASSWORD, safe="")):
            with pytest.raises(InputError, match=r"^1 bad row.*\n  \w+://127.0.0.1:\d+/shop\d+, row 2") as caught:
                read_ratings([login(place, password)])
            assert "Qq" not in str(caught.value)


def test_the_password_may_come_from_the_environment(login, monkeypatch):
    url = login("{}://{}@{}")
    with pytest.raises(InputError, match="password"):
        read_ratings([url])
    monkeypatch.setenv(PASSWORD_VARIABLE, PASSWORD)
    with pytest.raises(InputError, match="bad row"):
        read_ratings([url])


def test_a_refusal_gives_the_cause_and_not_the_password(login, capfd):
    urls = {
        login(password=PASSWORD + "x"): "authentication failed|Access denied",
        login() + "x": "does not exist|Access denied",
        login() + "?colour=red": "colour",
    }
    for url, cause in urls.items():
        with pytest.raises((InputError, UsageError), match=cause) as caught:
            read_ratings([url])
        assert "Qq" not in str(caught.value)
        assert caught.value.__cause__ is None
    assert capfd.readouterr() == ("", "")


def test_the_password_reaches_no_output_no_file_and_no_node(login, graph, cli, cypher, tmp_path, monkeypatch):
    def everything():
        return str(cypher("MATCH (n) RETURN properties(n) AS properties"))

    def cut_short(*_, **__):
        raise InputError("cut short")

    with monkeypatch.context() as patch:
        patch.setattr(bolt, "add_ratings", cut_short)
        seen = [cli("load", login(), "--skip-bad", expect=1), everything()]
    (unfinished,) = read_state(graph.connection.open()).unfinished_loads
    assert re.fullmatch(r"\w+://127.0.0.1:\d+/shop\d+", unfinished)
    seen += [cli("--timings", *words, login(), "--skip-bad") for words in (["load", "--dry-run"], ["run"])]
    seen += [cli("run", login(), "--skip-bad", "--format", "json"), everything()]
    seen += [(tmp_path / "rejects.csv").read_text()]
    assert "awful" in seen[-1]
    assert [line.service for line in graph.top()] == ["cafe"]
    assert "Qq" not in str(seen)
