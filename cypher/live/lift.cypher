// For each service in the journal: its figures now, what came after posting number `$seen`, and any crowd being held.
// A verdict that the crowd's window is honest ends the hold.
MATCH (p:Posting:Repgraph)
WITH p ORDER BY p.number
WITH p.service AS id, collect(CASE WHEN p.number > $seen THEN p.effect END) AS late,
  last(collect(CASE WHEN p.heldUntil > datetime.realtime() THEN p END)) AS last, max(p.heldUntil) AS until
MATCH (s:Service {id: id})
WITH *, head(COLLECT {
  MATCH (v:BurstVerdict:Repgraph {service: id}) WHERE v.start <= last.at <= v.end
  RETURN v.verdict ORDER BY v.at DESC, v.recordedAt DESC, v.id DESC
}) AS window
RETURN collect({
  id: id, late: size(late) > 0, anchor: s.@reputation,
  effect: [part IN range(0, 3) | reduce(sum = 0.0, effect IN late | sum + effect[part])],
  crowd: CASE WHEN coalesce(window <> 'honest', true) THEN last.crowd END,
  seconds: (until.epochMillis - datetime.realtime().epochMillis) / 1000.0,
  values: CASE WHEN size(late) > 0 THEN [name IN $names | s[name]] END
}) AS services
