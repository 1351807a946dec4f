"""Run one peer on a ratings file from 1 to 5. This runs in the peers' own environment.

The detectors write users.csv, and each does the least that it can: Fraudar looks for one block, and RIA makes one pass.
scikit-network's HITS only reports the time of its rounds.
"""

import csv
import sys
import timeit
from functools import cache
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

REPEATS = 15


def detect(peer: str, ratings: Path, out: Path) -> None:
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


def time_hits(ratings: Path) -> None:
    """It finds the leading singular vectors by Lanczos' method, whose every round multiplies by the matrix twice."""
    numpy, sparse, solvers = map(import_module, ("numpy", "scipy.sparse", "scipy.sparse.linalg"))
    users, services, scores = numpy.loadtxt(ratings, str, delimiter=",", skiprows=1, usecols=(0, 1, 2), unpack=True)
    ends = tuple(numpy.unique(ids, return_inverse=True)[1] for ids in (users, services))
    matrix, rounds = sparse.csr_matrix((scores.astype(float), ends)), 0

    def counted(vector: Any) -> Any:
        nonlocal rounds
        rounds += 1
        return matrix @ vector

    solvers.svds(solvers.LinearOperator(matrix.shape, counted, matrix.T.dot, dtype=float), 1)
    hits = import_module("sknetwork.ranking").HITS
    seconds = median(timeit.repeat(lambda: hits().fit(matrix), number=1, repeat=REPEATS))
    print(f"{seconds:.6f} s  All rounds\n{seconds / rounds:.8f} s  One round", file=sys.stderr)


if __name__ == "__main__":
    if sys.argv[1] == "HITS":
        time_hits(Path(sys.argv[2]))
    else:
        detect(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
