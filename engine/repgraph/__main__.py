"""`python -m repgraph`."""

from repgraph.cli import main

main()
