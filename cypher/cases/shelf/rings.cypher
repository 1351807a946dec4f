// Who is in each ring that has a case?
MATCH (c:RepgraphCase) WHERE c.key STARTS WITH 'ring:'
RETURN c.subject AS id, c.members AS members, c.found AS found, c.ruling IS NOT NULL AS judged,
  c.state <> 'decided' AND c.reopenedAt IS NOT NULL AS reopened
ORDER BY c.raisedAt, id
