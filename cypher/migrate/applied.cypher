// Which migrations has this graph had?
MATCH (m:RepgraphMigration)
RETURN m.version AS version, m.checksum AS checksum
