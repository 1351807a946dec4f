"""Run one peer on a ratings file from 1 to 5, and write users.csv. This runs in the peers' own environment.

Each does the least that it can: Fraudar looks for one block, and RIA makes one pass.
"""

import csv
import sys
from functools import cache
from importlib import import_module
from pathlib import Path


def main(peer: str, ratings: Path, out: Path) -> None:
    graph = import_module("fraudar").ReviewGraph(1) if peer == "Fraudar" else import_module("ria").ria_graph(2)
    reviewer, product = cache(graph.new_reviewer), cache(graph.new_product)
    with ratings.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        for user, service, score, *_ in rows:
            graph.add_review(reviewer(user), product(service), (float(score) - 1) / 4)
    graph.update()
    out.mkdir(exist_ok=True)
    with (out / "users.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["user", "credibility", "flagged"])
        for user in graph.reviewers:
            flagged = peer == "Fraudar" and user.anomalous_score == 1
            writer.writerow([user.name, 1 - float(user.anomalous_score), str(flagged).lower()])
    if sys.platform == "linux":
        kilobytes = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
        print(f"{kilobytes * 1024 / 1e6:.0f} MB  Peak memory", file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
