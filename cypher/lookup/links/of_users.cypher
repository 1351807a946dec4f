// Which links did these users use, and who else did? A hub's users are counted from its degree, and never visited.
UNWIND $ids AS id
MATCH (u:User {id: id})
// Given the label in the pattern, a plan made while there are few links would start from all of them.
CALL (u) { MATCH (u)-[:USED]->(link) WHERE 'Link' IN labels(link) AND @isLink(link) RETURN link }
WITH link, collect(DISTINCT id) AS users
WITH link, users, COUNT { (link)<-[:USED]-() } AS accounts
CALL (link, accounts) {
  WITH link, accounts WHERE accounts <= $most
  MATCH (link)<-[:USED]-(other:User)
  WITH DISTINCT other WHERE @userId(other) IS :: STRING NOT NULL
  RETURN collect({
    user: @userId(other),
    flagged: coalesce(@isScoredUser(other) AND other.@flagged, false),
    verdict: CASE WHEN EXISTS { (:Verdict:Repgraph)-[:ABOUT]->(other) } THEN other.@verdict END
  }) AS sharers
}
RETURN link.kind AS kind, link.key AS key, accounts, users, sharers
