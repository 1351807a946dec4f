"""The graph as a method sees it: a snapshot, and the steps that run in Cypher."""
