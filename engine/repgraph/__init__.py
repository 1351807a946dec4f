"""A reputation engine on Neo4j."""
