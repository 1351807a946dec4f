// A ring, its members, its targets and the links that members share, with every edge among them.
// Beside each stands what is read from it.
MATCH (ring:Ring:Repgraph {id: $id})
WITH ring,
  COLLECT { MATCH (u:User)-[:MEMBER_OF]->(ring) RETURN u ORDER BY @userId(u) } AS members,
  COLLECT { MATCH (ring)-[:TARGETS]->(s:Service) RETURN s ORDER BY @serviceId(s) } AS targets
CALL (members) {
  UNWIND members AS u
  MATCH (u)-[edge:USED]->(link:Link) WHERE @isLink(link)
  WITH link, u, head(collect(edge)) AS edge ORDER BY @userId(u)
  WITH link, collect([edge, {}]) AS edges WHERE size(edges) > 1
  WITH link, edges ORDER BY link.kind, link.key
  RETURN collect([link, {linkKind: link.kind, key: link.key, accounts: COUNT { (link)<-[:USED]-() }}]) AS links,
    collect(edges) AS usesByLink
}
RETURN ring, links,
  COLLECT { UNWIND usesByLink AS edges UNWIND edges AS edge RETURN edge } AS uses,
  [u IN members | [u, {id: @userId(u), ratingCount: @servicesRated(u)}]] AS members,
  [s IN targets | [s, {id: @serviceId(s), name: @name(s), category: @category(s)}]] AS targets,
  COLLECT { MATCH (u:User)-[edge:MEMBER_OF]->(ring) RETURN [edge, {}] ORDER BY @userId(u) } AS memberships,
  COLLECT { MATCH (ring)-[edge:TARGETS]->(s:Service) RETURN [edge, {}] ORDER BY @serviceId(s) } AS attacks,
  COLLECT {
    UNWIND members AS u
    MATCH (u)-[edge:RATED]->(s:Service) WHERE s IN targets
    WITH u, s, edge, @at(edge) AS at ORDER BY @userId(u), @serviceId(s), at
    RETURN [edge, {score: @score(edge), at: @time(at), blocked: @blocked(edge), verified: @verified(edge)}]
  } AS ratings,
  COLLECT {
    UNWIND members AS u
    MATCH (u)-[edge:SIMILAR_TO]->(other:User)-[:MEMBER_OF]->(ring) WHERE @isOurEdge(edge)
    RETURN [edge, {}] ORDER BY @userId(u), @userId(other)
  } AS similarities
