// One node per user and service, and one of each of repgraph's bookkeeping nodes.
CREATE CONSTRAINT repgraph_migration IF NOT EXISTS FOR (m:RepgraphMigration) REQUIRE m.version IS UNIQUE;
CREATE CONSTRAINT repgraph_store IF NOT EXISTS FOR (s:RepgraphStore) REQUIRE s.id IS UNIQUE;
CREATE CONSTRAINT repgraph_lock IF NOT EXISTS FOR (l:RepgraphLock) REQUIRE l.id IS UNIQUE;
CREATE CONSTRAINT repgraph_user_id IF NOT EXISTS FOR (u:User) REQUIRE u.id IS UNIQUE;
CREATE CONSTRAINT repgraph_service_id IF NOT EXISTS FOR (s:Service) REQUIRE s.id IS UNIQUE;
