// The end of `post` and of `replay`: move each service `s` from the figures that it has, and say what they are then.
// Ratings add `weight` and `pull` to its weighted mean, and `raters` and `points` to its plain one.
// While a `crowd` pushes up (1) or down (-1), the reputation goes no further that way than `anchor`.
CALL (s, moved, crowd, anchor, weight, pull, raters, points) {
  WITH * WHERE (moved OR crowd * (s.@reputation - anchor) > 0) AND (s.@reputation IS NULL OR @isScoredService(s))
  WITH $basis AS basis, coalesce(s.@ratingCount, 0) AS rated, s.@reputation IS NULL AS unscored,
    $basis.weighs AND coalesce(s.@scoredBy, $basis.method) = $basis.method AS weighs
  WITH *, coalesce(s.@reputation, basis.level) AS before,
    basis.strength + CASE WHEN unscored THEN 0 WHEN weighs THEN coalesce(s.@weight, rated) ELSE rated END AS mass,
    CASE WHEN rated + raters > 0 THEN (coalesce(s.@meanRating, 0.0) * rated + points) / (rated + raters) END AS mean
  WITH *, CASE WHEN mass + weight > 0 THEN sqrt(1.0 * mass / (mass + weight)) ELSE 1.0 END AS narrowing, CASE
    WHEN weight = 0 AND (unscored OR pull = 0 OR mass = 0) THEN s.@reputation
    ELSE (before * mass + pull) / (mass + weight)
  END AS free
  WITH *, CASE
    WHEN crowd * (free - anchor) > 0 THEN anchor
    WHEN free < basis.low THEN basis.low
    WHEN free > basis.high THEN basis.high
    ELSE free
  END AS level, [step IN range(0, size(coalesce(s.@stepCauses, [])) - 1) WHERE s.@stepCauses[step] <> 'provisional'] AS steps
  WITH *, [step IN steps | s.@stepCauses[step]] AS causes, [step IN steps | s.@stepShifts[step]] AS shifts,
    level - narrowing * CASE WHEN unscored THEN basis.reach ELSE before - s.@reputationLow END AS low,
    level + narrowing * CASE WHEN unscored THEN basis.reach ELSE s.@reputationHigh - before END AS high
  WITH *, CASE WHEN low < basis.low THEN basis.low ELSE low END AS lowest,
    [gap IN [reduce(gap = level - mean, shift IN shifts | gap - shift)] WHERE abs(gap) > basis.noise] AS rest
  SET s.@reputation = level, s.@reputationLow = lowest, s.@rankScore = coalesce(lowest, level),
      s.@reputationHigh = CASE WHEN high > basis.high THEN basis.high ELSE high END,
      s.@meanRating = mean, s.@ratingCount = toInteger(rated + raters),
      s.@stepCauses = causes + [_ IN rest | 'provisional'], s.@stepShifts = shifts + rest,
      s.@scoredBy = coalesce(s.@scoredBy, basis.method), s.@provisional = true
  FOREACH (_ IN CASE WHEN weighs THEN [1] ELSE [] END | SET s.@weight = mass + weight - basis.strength)
}
RETURN outcomes, [
  s.id, s.@reputation, s.@reputationLow, s.@reputationHigh, s.@meanRating,
  coalesce(s.@ratingCount, 0), coalesce(s.@provisional, false)
] AS figures
