"""What leaves repgraph as files: the scores, ring subgraphs and the analyst's page."""
