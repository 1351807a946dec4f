// One node per link. Others' Link nodes, which have no kind and key, are not bound by this.
CREATE CONSTRAINT repgraph_link IF NOT EXISTS FOR (l:Link) REQUIRE (l.kind, l.key) IS UNIQUE;
