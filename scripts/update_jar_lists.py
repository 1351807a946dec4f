"""Regenerate the lists of jars that the local server fetches. Needs Maven on the PATH.

python scripts/update_jar_lists.py 5.26.30 5.24.0
"""

import argparse
import hashlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

LISTS = Path(__file__).resolve().parent.parent / "engine" / "repgraph" / "server"

POM = """<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>repgraph</groupId><artifactId>jars</artifactId><version>1</version>
  <dependencies>
    <dependency><groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version></dependency>
  </dependencies>
</project>
"""


def resolve(maven: str, coordinates: str, repository: Path) -> list[Path]:
    """The jars that an artifact needs at run time, in class path order."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "pom.xml").write_text(POM.format(*coordinates.split(":")), encoding="utf-8")
        command = [maven, "--batch-mode", "--quiet", "--strict-checksums", f"-Dmaven.repo.local={repository}"]
        command += ["dependency:build-classpath", "-DincludeScope=runtime", "-Dmdep.outputFile=classpath"]
        subprocess.run(command, cwd=folder, check=True)
        return [Path(jar) for jar in Path(folder, "classpath").read_text(encoding="utf-8").split(os.pathsep)]


def write_list(target: Path, coordinates: str, jars: list[Path], repository: Path) -> None:
    lines = [
        f"# {coordinates}",
        "# Written by scripts/update_jar_lists.py: SHA-256, bytes, path in a Maven repository.",
    ]
    for jar in jars:
        content = jar.read_bytes()
        lines.append(f"{hashlib.sha256(content).hexdigest()} {len(content)} {jar.relative_to(repository).as_posix()}")
    target.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
    print(f"{target.name}: {len(jars)} jars, {sum(jar.stat().st_size for jar in jars) / 1e6:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description="Regenerate the lists of jars that the local server fetches.")
    parser.add_argument("neo4j", help="version of Neo4j Community")
    parser.add_argument("browser", help="version of Neo4j Browser")
    versions = parser.parse_args()
    maven = shutil.which("mvn")
    if maven is None:
        parser.error("mvn is not on the PATH")
    repository = Path.home() / ".m2" / "repository"
    for name, coordinates in {
        "neo4j-jars.txt": f"org.neo4j:neo4j:{versions.neo4j}",
        "browser-jars.txt": f"org.neo4j.client:neo4j-browser:{versions.browser}",
    }.items():
        write_list(LISTS / name, coordinates, resolve(maven, coordinates, repository), repository)


if __name__ == "__main__":
    main()
