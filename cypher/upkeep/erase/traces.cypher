// Erase what repgraph keeps about a user, whose node may be gone: their part in findings, their verdicts, and their id
// in the records of runs.
CALL () {
  MATCH (u:User {id: $id})
  CALL (u) { MATCH (u)-[edge:SIMILAR_TO]-() WHERE @isOurEdge(edge) DELETE edge }
  CALL (u) { MATCH (u)-[edge:MEMBER_OF|PART_OF]->(finding:Repgraph) DELETE edge SET finding.size = finding.size - 1 }
  CALL (u) { MATCH (:Verdict:Repgraph)-[:ABOUT]->(u) REMOVE u.@verdict }
}
CALL () {
  MATCH (run:Run:Repgraph)
  SET run.newlyFlagged = [id IN run.newlyFlagged WHERE id <> $id],
      run.noLongerFlagged = [id IN run.noLongerFlagged WHERE id <> $id]
}
CALL () { MATCH (v:Verdict:Repgraph {user: $id}) DETACH DELETE v RETURN count(v) AS verdicts }
RETURN verdicts
