"""repgraph beside its peers and beside Neo4j's own floor. `python -m benchmarks --help` says how to run it."""
