// What do these verdicts hold?
UNWIND $rows AS row
MATCH (v:Verdict:Repgraph {user: row.user}) WHERE v.id = row.id
RETURN collect(properties(v)) AS verdicts
