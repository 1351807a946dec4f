"""One command: generate the marketplaces, run every part, and print the tables."""

import compileall
import os
import tempfile
from pathlib import Path

import click

import repgraph
from benchmarks import cluster, console, files, graph, live, mapped, sql
from benchmarks.bench import Bench
from benchmarks.tables import as_markdown

PARTS = {
    "files": files.score_files,
    "links": files.with_links,
    "peers": files.race_peers,
    "sql": sql.load_from_postgresql,
    "graph": graph.load_and_score,
    "mapped": mapped.score_in_place,
    "cliffs": files.cliffs,
    "live": live.serve_under_load,
    "console": console.open_screens,
    "cluster": cluster.on_a_cluster,
}


@click.command()
@click.option("--sizes", default="100000,1000000,10000000", show_default=True, help="Numbers of ratings.")
@click.option("--parts", default=",".join(PARTS), show_default=True)
@click.option("--seed", default=0, show_default=True)
@click.option("--work", type=click.Path(path_type=Path), help="Keep the generated files and the peers here.")
def main(sizes: str, parts: str, seed: int, work: Path | None) -> None:
    """Time repgraph, its peers and the bare database. Peers, sql and cliffs run at the size nearest to a million."""
    if unknown := set(parts.split(",")) - set(PARTS):
        raise click.BadParameter(f"there is no part {unknown.pop()!r}", param_hint="--parts")
    if not all(size.isdecimal() for size in sizes.split(",")):
        raise click.BadParameter("give whole numbers with commas between", param_hint="--sizes")
    for name in ("NEO4J_URI", "REPGRAPH_CONFIG"):  # only throwaway servers, with default settings
        os.environ.pop(name, None)
    compileall.compile_dir(repgraph.__path__[0], quiet=1)  # as pip does on installing, and has done for the peers
    with tempfile.TemporaryDirectory(prefix="repgraph-benchmark-") as scratch:
        bench = Bench(Path(scratch), (work or Path(scratch)).resolve(), sorted(map(int, sizes.split(","))), seed)
        try:
            for part in parts.split(","):
                PARTS[part](bench)
        finally:
            click.echo(as_markdown(bench))


main()
