// How was each reason code ruled on? Of the rulings on one case with the same evidence, the last counts. The empty code
// stands for the cases near the threshold.
MATCH (r:RepgraphRuling) WHERE r.undoneAt IS NULL AND (size(r.codes) > 0 OR r.state IS NOT NULL)
WITH r ORDER BY r.at DESC
WITH r.key AS key, r.evidenceAt AS evidence, head(collect(r)) AS r
UNWIND CASE WHEN size(r.codes) > 0 THEN r.codes ELSE [''] END AS code
WITH code, r.verdict AS verdict, count(*) AS rulings
RETURN code, collect([verdict, rulings]) AS verdicts
