// The queue and the record. One node counts their changes, and its lock puts the events in order.
CREATE CONSTRAINT repgraph_record IF NOT EXISTS FOR (r:RepgraphRecord) REQUIRE r.id IS UNIQUE;
CREATE INDEX repgraph_case_key IF NOT EXISTS FOR (c:RepgraphCase) ON (c.key);
CREATE INDEX repgraph_case_place IF NOT EXISTS FOR (c:RepgraphCase) ON (c.place);
CREATE INDEX repgraph_case_waiting IF NOT EXISTS FOR (c:RepgraphCase) ON (c.waitingSince);
CREATE INDEX repgraph_case_settled IF NOT EXISTS FOR (c:RepgraphCase) ON (c.settledAt);
CREATE INDEX repgraph_ruling_id IF NOT EXISTS FOR (r:RepgraphRuling) ON (r.id);
CREATE INDEX repgraph_ruling_key IF NOT EXISTS FOR (r:RepgraphRuling) ON (r.key);
CREATE INDEX repgraph_event_number IF NOT EXISTS FOR (e:RepgraphEvent) ON (e.number);
CREATE INDEX repgraph_event_user IF NOT EXISTS FOR (e:RepgraphEvent) ON (e.user);
CREATE INDEX repgraph_burst_id IF NOT EXISTS FOR (b:Burst) ON (b.id);
CREATE INDEX repgraph_verdict_id IF NOT EXISTS FOR (v:Verdict) ON (v.id);
CREATE INDEX repgraph_verdict_ring IF NOT EXISTS FOR (v:Verdict) ON (v.ring);
CREATE INDEX repgraph_ruling_time IF NOT EXISTS FOR (r:RepgraphRuling) ON (r.at);
CREATE INDEX repgraph_burst_verdict_service IF NOT EXISTS FOR (v:BurstVerdict) ON (v.service);
// A token is revoked by its name, which also signs an analyst's verdicts.
CREATE CONSTRAINT repgraph_token IF NOT EXISTS FOR (t:RepgraphToken) REQUIRE t.name IS UNIQUE;
