import os
import subprocess

import pytest

from repgraph.server import jars, runtime, sharing


@pytest.fixture
def class_list(tmp_path, monkeypatch):
    """A short list, with the two flaws that Java's own lists have, in a cache with one real jar."""
    smallest = min(jars.neo4j().jars, key=lambda jar: jar.size)
    content = (jars.fetch(jars.neo4j()) / smallest.name).read_bytes()
    monkeypatch.setenv("REPGRAPH_CACHE", str(tmp_path))
    jars.neo4j().folder.mkdir()
    (jars.neo4j().folder / smallest.name).write_bytes(content)
    (tmp_path / "classes.txt").write_text(f"java/lang/Object id: 0\n@lambda-proxy {'x' * 5000}\njava/lang/Str id:")
    return tmp_path / "classes.txt"


def test_java_accepts_the_archive_until_a_jar_changes(class_list):
    listing = [f"-XX:DumpLoadedClassList={class_list}"]
    assert sharing.options(class_list) == listing
    sharing.build(class_list)
    assert sharing.options(class_list) != listing
    folder = jars.neo4j().folder
    java = runtime.find().program
    subprocess.run([java, "-Xshare:on", *sharing.options(), "-cp", folder / "*", "-version"], check=True)
    os.utime(next(folder.iterdir()), (0, 0))
    assert sharing.options(class_list) == listing
