// Note that a migration is done.
MERGE (m:RepgraphMigration {version: $version})
ON CREATE SET m.name = $name, m.checksum = $checksum, m.appliedAt = datetime()
