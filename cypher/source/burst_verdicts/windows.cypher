// Which service and window does this id stand for: as a published burst, and then in the verdicts given, newest first?
CALL () {
  MATCH (burst:Burst:Repgraph {id: $id})-[:HIT]->(s:Service)
  RETURN @serviceId(s) AS service, burst.start AS start, burst.end AS end, null AS at
  UNION ALL
  MATCH (v:BurstVerdict:Repgraph {burst: $id})
  RETURN v.service AS service, v.start AS start, v.end AS end, v.at AS at
}
RETURN service, start, end ORDER BY at IS NULL DESC, at DESC
