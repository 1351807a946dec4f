"""Each paper's quick experiments, run once for all the tests that read them."""

from functools import cache

from repgraph.lab.reproduce import reproduce


@cache
def experiments_of(paper):
    return reproduce(paper, quick=True)[0].experiments


def figures_of(paper):
    return {row.name: row.ours for experiment in experiments_of(paper) for row in experiment.rows}
