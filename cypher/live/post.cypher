// Store ratings, and journal what each adds to its service. `move` completes this query.
// The first SET locks the store's node, as a publish does, so the two take turns and a retry sees its first attempt.
// No row comes back if the ratings were checked against facts that no longer hold.
MATCH (store:RepgraphStore {id: 'store'})
SET store.posted = store.posted
WITH store
WHERE store.posted IS NOT NULL AND NOT coalesce(store.replacedUntil > datetime(), false)
  AND all(name IN keys($group.facts) WHERE coalesce(store[name], '') = $group.facts[name])
UNWIND $group.ratings AS row
CALL (store, row) {
  MERGE (u:User {id: row.user})
  MERGE (s:Service {id: row.service})
  WITH u, s, datetime.fromepoch(row.seconds, row.nanoseconds) AS at, COLLECT {
    MATCH (u)-[r:RATED]->(s)
    WITH r, r.at AS given
    WITH r, CASE WHEN given IS NULL THEN -Infinity ELSE @time(given) END AS time
    RETURN {edge: r, time: time, score: CASE WHEN r.score IS :: FLOAT | INTEGER THEN r.score END} ORDER BY time DESC
  } AS earlier, COLLECT {
    UNWIND row.sources AS source
    MATCH (b:Block:Repgraph {source: source}) WHERE b.lifted IS NULL
    RETURN b
  } AS blocks
  WITH u, s, at, blocks, any(b IN blocks WHERE b.until > datetime()) AS blocked,
    head([each IN earlier WHERE each.time = row.time | each.edge]) AS same,
    head([each IN earlier WHERE each.score IS NOT NULL]) AS latest
  WITH *, same IS NULL OR any(name IN keys(row.values) WHERE NOT coalesce(same[name] = row.values[name], false)) AS new
  CALL (u, row) {
    UNWIND row.links AS used
    MERGE (link:Link {kind: used[0], key: used[1]})
    WITH link WHERE NOT EXISTS { (u)-[:USED]->(link) }
    CREATE (u)-[:USED]->(link)
    RETURN count(*) AS linked
  }
  CALL (store, row, u, s, at, same, blocked) {
    WITH * WHERE same IS NULL
    CREATE (u)-[r:RATED {at: at, address: row.address, blocked: CASE WHEN blocked THEN true END}]->(s)
    SET r += row.values, store.hasMarks = CASE WHEN blocked THEN true ELSE store.hasMarks END
    RETURN head(collect(elementId(r))) AS edge
  }
  SET same += row.values
  WITH *, new AND row.values.score IS NOT NULL AND coalesce(latest.time <= row.time, true) AS counts, head(COLLECT {
    MATCH (v:BurstVerdict:Repgraph {service: row.service})
    WHERE v.start <= at <= v.end AND NOT row.user IN coalesce(v.leftOut, [])
    RETURN v.verdict ORDER BY v.at DESC, v.recordedAt DESC, v.id DESC
  }) AS window
  WITH *, CASE
    WHEN NOT counts OR blocked OR window = 'fraud' OR u.@verdict = 'fraud' OR u.@flagged OR u.@ringId IS NOT NULL
      OR any(b IN blocks WHERE b.source = row.sources[0] AND b.since <= at < b.until) THEN 0.0
    WHEN u.@scoredBy = $basis.method THEN row.say * coalesce(u.@credibility / $basis.credibility, 1.0)
    ELSE row.say
  END AS say
  WITH *, say > 0 AND row.crowd <> 0 AND coalesce(window <> 'honest', true) AS held
  // A re-rating takes back the earlier score, which may never have counted if it came in a crowd.
  WITH *, CASE
    WHEN held THEN 0.0
    WHEN latest IS NULL THEN say
    WHEN row.crowded OR EXISTS { (u)-[:PART_OF]->(:Burst)-[:HIT]->(s) } THEN 0.0
    ELSE say
  END AS weight, CASE WHEN counts THEN row.values.score - coalesce(latest.score, 0) ELSE 0.0 END AS points
  WITH *, {
    weight: CASE WHEN latest IS NULL THEN weight ELSE 0.0 END, pull: weight * points,
    raters: CASE WHEN counts AND latest IS NULL THEN 1 ELSE 0 END, points: points
  } AS effect
  FOREACH (_ IN CASE WHEN new OR linked > 0 THEN [1] ELSE [] END |
    SET store.posted = store.posted + 1,
        store.postedEdges = coalesce(store.postedEdges, 0) + linked + CASE WHEN same IS NULL THEN 1 ELSE 0 END
    CREATE (p:Posting:Repgraph {
      number: store.posted, service: row.service, user: elementId(u), edge: edge,
      effect: [effect.weight, effect.pull, effect.raters, effect.points],
      crowd: CASE WHEN held THEN row.crowd END, at: CASE WHEN held THEN at END,
      heldUntil: CASE WHEN held THEN datetime.realtime() + duration({seconds: row.hold}) END
    })
  )
  RETURN s, effect, new OR linked > 0 AS written, [row.position, new, say > 0, held] AS outcome
}
WITH s, collect(outcome) AS outcomes, true IN collect(written) AS moved, null AS crowd, null AS anchor,
  sum(effect.weight) AS weight, sum(effect.pull) AS pull, sum(effect.raters) AS raters, sum(effect.points) AS points
