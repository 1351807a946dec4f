// Which verdicts were given on these users, oldest first, and which ruling does each belong to or undo?
UNWIND $users AS user
MATCH (v:Verdict:Repgraph {user: user})
WITH v, coalesce(v.recordedAt, v.at) AS recorded ORDER BY v.at, v.recordedAt, v.id DESC
RETURN collect(v {
  .id, .user, .verdict, .by, .why, .ring, .undoes, ruling: coalesce(v.ruling, v.id),
  at: v.at.epochSeconds + v.at.microsecond / 1e6, recordedAt: recorded.epochSeconds + recorded.microsecond / 1e6
}) AS verdicts
