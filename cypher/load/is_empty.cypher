// Does the database hold nothing but repgraph's own bookkeeping?
RETURN NOT EXISTS {
  MATCH (n) WHERE NOT (n:RepgraphStore OR n:RepgraphLock OR n:RepgraphMigration)
} AS empty
