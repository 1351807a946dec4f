import hashlib
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest

from repgraph.errors import ServerError, UsageError
from repgraph.server import download, jars
from repgraph.server.bundle import Bundle, Jar
from repgraph.support import progress
from tests.server.web import serving

PAGES = {f"org/example/{name}/1/{name}-1.jar": name.encode() * 100_000 for name in "abc"}
FIRST = next(iter(PAGES))
BUNDLE = Bundle(
    "example", "1", tuple(Jar(hashlib.sha256(body).hexdigest(), len(body), path) for path, body in PAGES.items())
)
WHOLE = {jar.name: PAGES[jar.path] for jar in BUNDLE.jars}


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    monkeypatch.setenv("REPGRAPH_CACHE", str(tmp_path))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr(download, "PAUSES_SECONDS", (0, 0, 0))
    with serving(dict(PAGES)) as site:
        monkeypatch.setenv("REPGRAPH_MAVEN_MIRROR", site.url + "/")
        yield site


def cached():
    return {path.name: path.read_bytes() for path in BUNDLE.folder.glob("*.jar*")}


def test_jars_are_fetched_once(mirror, tmp_path):
    assert jars.fetch(BUNDLE).parent == tmp_path
    jars.fetch(BUNDLE)
    assert cached() == WHOLE
    assert sorted(mirror.requests) == sorted(PAGES)


def test_racing_fetches_share_one_download(mirror):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(jars.fetch, [BUNDLE] * 4))
    assert cached() == WHOLE
    assert sorted(mirror.requests) == sorted(PAGES)


@pytest.mark.parametrize("fault", [b"a" * 70_000, b"x" * 100_000, b"a" * 300_000], ids=["cut", "corrupt", "long"])
def test_a_bad_reply_is_tried_again_and_counted_once(mirror, fault):
    amounts, totals = [], []

    class Bar(progress.Listener):
        def task(self, name, total):
            totals.append(total)
            return nullcontext(amounts.append)

    mirror.faults[FIRST] = [fault]
    with progress.listening(Bar()):
        jars.fetch(BUNDLE)
    assert cached() == WHOLE
    assert totals == [sum(amounts)] == [300_000]


def test_a_jar_with_the_wrong_checksum_is_never_kept(mirror):
    mirror.pages[FIRST] = b"x" * 100_000
    with pytest.raises(ServerError, match=r"a-1\.jar.*SHA-256"):
        jars.fetch(BUNDLE)
    assert cached().items() < WHOLE.items()


def test_a_damaged_cache_heals_by_fetching_only_what_it_must(mirror):
    folder = jars.fetch(BUNDLE)
    (folder / "a-1.jar").write_bytes(b"x" * 100_000)
    (folder / "b-1.jar").rename(folder / "b-1.jar.part")
    mirror.requests.clear()
    jars.fetch(BUNDLE)
    assert cached() == WHOLE
    assert len(mirror.requests) == 2


def test_a_mirror_without_the_jar_is_named(mirror):
    del mirror.pages[FIRST]
    with pytest.raises(ServerError, match=r"a-1\.jar from 127\.0\.0\.1.*404"):
        jars.fetch(BUNDLE)


def test_offline_says_what_to_do_and_hides_the_mirrors_password(mirror, monkeypatch):
    mirror.shutdown()
    mirror.server_close()
    monkeypatch.setenv("REPGRAPH_MAVEN_MIRROR", mirror.url.replace("//", "//me:hunter2@"))
    with pytest.raises(ServerError, match=r"could not be reached.*REPGRAPH_MAVEN_MIRROR.*NEO4J_URI") as caught:
        jars.fetch(BUNDLE)
    assert "hunter2" not in str(caught.value)


def test_a_mirror_must_be_a_web_address(mirror, monkeypatch):
    monkeypatch.setenv("REPGRAPH_MAVEN_MIRROR", "/mnt/maven")
    with pytest.raises(UsageError, match="REPGRAPH_MAVEN_MIRROR"):
        jars.fetch(BUNDLE)


def test_an_unusable_cache_is_explained(mirror, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("REPGRAPH_CACHE", str(tmp_path / "file"))
    with pytest.raises(ServerError, match="REPGRAPH_CACHE"):
        jars.fetch(BUNDLE)


def test_the_default_repository_is_encrypted(monkeypatch):
    monkeypatch.delenv("REPGRAPH_MAVEN_MIRROR", raising=False)
    assert download.repository().startswith("https://")


@pytest.mark.parametrize("bundle", [jars.neo4j(), jars.browser()], ids=lambda bundle: bundle.artifact)
def test_the_shipped_lists_are_sound(bundle):
    names = [jar.name for jar in bundle.jars]
    assert f"{bundle.artifact}-{bundle.version}.jar" in names
    assert len(set(names)) == len(names)
    assert all(re.fullmatch("[0-9a-f]{64}", jar.sha256) for jar in bundle.jars)
