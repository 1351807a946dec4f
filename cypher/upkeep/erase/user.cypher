// Erase a user: their ratings, their part in findings, their verdicts, and their id in the records of runs.
// The node itself stays, stripped of repgraph's properties, only if someone else's edges need it.
MATCH (u:User {id: $id})
CALL (u) { MATCH (u)-[r:RATED]->(:Service) DELETE r RETURN count(r) AS ratings }
CALL (u) { MATCH (u)-[edge:SIMILAR_TO]-() WHERE edge.scoredBy IS NOT NULL DELETE edge }
CALL (u) { MATCH (u)-[edge:MEMBER_OF|PART_OF]->(finding:Repgraph) DELETE edge SET finding.size = finding.size - 1 }
CALL (u) { MATCH (v:Verdict:Repgraph {user: $id}) DETACH DELETE v RETURN count(v) AS verdicts }
CALL () {
  MATCH (run:Run:Repgraph)
  SET run.newlyFlagged = [id IN run.newlyFlagged WHERE id <> $id],
      run.noLongerFlagged = [id IN run.noLongerFlagged WHERE id <> $id]
}
SET u += $cleared
WITH u, ratings, verdicts, EXISTS { (u)--() } AS kept
FOREACH (_ IN CASE WHEN kept THEN [] ELSE [1] END | DELETE u)
RETURN ratings, verdicts, kept
