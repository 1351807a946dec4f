// HMRep, Eq. 4: how alike are these pairs of ratings, over the overall score and every aspect?
// An edge that lacks one of these items takes the estimate that comes with it.
UNWIND range(0, size($keys) - 1) AS position
MATCH ()-[r:RATED]->() WHERE elementId(r) = $keys[position]
WITH position, [@score(r)] + [name IN $aspects | r[name]] AS given
WITH position, [item IN range(0, size($lows) - 1) |
  coalesce((given[item] - $lows[item]) / $widths[item], $estimates[position][item])] AS vector
ORDER BY position
WITH collect(vector) AS vectors
RETURN size(vectors) AS edges, [pair IN range(0, size($first) - 1) |
  1 - sqrt(reduce(squares = 0.0, item IN range(0, size($lows) - 1) |
    squares + (vectors[$first[pair]][item] - vectors[$second[pair]][item]) ^ 2) / size($lows))] AS similarities
