// Indexes for rankings and investigations. These are not constraints, since others may use the same labels.
CREATE INDEX repgraph_service_reputation IF NOT EXISTS FOR (s:Service) ON (s.reputation);
CREATE INDEX repgraph_service_rank IF NOT EXISTS FOR (s:Service) ON (s.rankScore);
CREATE INDEX repgraph_service_category IF NOT EXISTS FOR (s:Service) ON (s.category);
CREATE INDEX repgraph_service_category_rank IF NOT EXISTS FOR (s:Service) ON (s.category, s.rankScore);
CREATE INDEX repgraph_user_ring IF NOT EXISTS FOR (u:User) ON (u.ringId);
CREATE INDEX repgraph_ring_id IF NOT EXISTS FOR (r:Ring) ON (r.id);
CREATE INDEX repgraph_verdict_user IF NOT EXISTS FOR (v:Verdict) ON (v.user);
CREATE INDEX repgraph_block_source IF NOT EXISTS FOR (b:Block) ON (b.source);
