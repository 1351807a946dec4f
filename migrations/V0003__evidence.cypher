// One node per link. Others' Link nodes, which have no kind and key, are not bound by this.
CREATE CONSTRAINT repgraph_link IF NOT EXISTS FOR (l:Link) REQUIRE (l.kind, l.key) IS UNIQUE;
// A verdict on a burst is looked for before it is recorded, so that importing a file twice changes nothing.
CREATE INDEX repgraph_burst_verdict IF NOT EXISTS FOR (v:BurstVerdict) ON (v.id);
