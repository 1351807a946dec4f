// One service: how its reputation came about, and what hit it.

const correction = (row) => (missing(row.reputation) || missing(row.mean_rating) ? null : row.reputation - row.mean_rating);

/** `deciding(id)` gives the way to decide on a burst. */
function servicePage(view, deciding) {
  const { service, history } = view;
  const aspects = Object.entries(service.aspects).map(([name, value]) => [name, fixed(value)]);
  const category = service.category && badge("plain", service.category);
  const period = history.activity && span(history.activity.start, history.activity.end);
  return [
    heading("Service", service.name ?? service.id, !missing(service.name) && html("code", service.id), category),
    figures(...serviceFigures(service)),
    card("From the mean to the reputation", service.summary, !missing(correction(service)) && stepsChart(service)),
    card("Rating history", period, historyChart(view), html("h3", "Scores given"), spreadChart(history)),
    service.rings.length > 0 &&
      card(
        "Rings that target it",
        null,
        targetTable(service.rings, field("Ring", "ring", ringLink)),
        cutNote(service.rings.length, view.ring_count, "rings"),
      ),
    service.bursts.length > 0 &&
      card(
        "Bursts",
        null,
        service.bursts.map((burst) => burstEntry(burst, deciding)),
        cutNote(service.bursts.length, view.burst_count, "bursts"),
      ),
    service.verdicts.length > 0 &&
      card(
        "Verdicts on bursts",
        "Each decides whether the ratings in its window count, and judges none of their raters.",
        burstVerdictTable(service.verdicts),
        cutNote(service.verdicts.length, view.verdict_count, "verdicts"),
      ),
    columns(aspects.length > 0 && card("Reputation by aspect", null, facts(aspects)), signalsCard(service.signals)),
  ];
}

function serviceFigures({ reputation, reputation_low: low, reputation_high: high, mean_rating: mean, ratings, trend }) {
  return [
    ["Reputation", fixed(reputation), !missing(low) && `likely ${fixed(low)} to ${fixed(high)}`],
    ["Plain mean", fixed(mean), `on the scale ${brief(scale.low)} to ${brief(scale.high)}`],
    ["Raters", whole(ratings)],
    !missing(trend) && ["Trend", signed(trend), "per 30 days"],
  ];
}

function burstEntry({ id, code, direction, size, start, end, sentence, numbers }, deciding) {
  const extent = counted(size, "rating") + (missing(start) ? "" : `, ${span(start, end)}`);
  return html(
    "article.entry",
    html("h3", `${words(code)} ${id}`, directionBadge(direction), html("small", extent)),
    html("p.sentence", sentence),
    numberFacts(numbers),
    !missing(start) && deciding(id),
  );
}

function burstVerdictTable(verdicts) {
  const verdictColumns = [
    field("When", "at", minute),
    VERDICT_COLUMN,
    field("Burst", "burst", String, { optional: true }),
    { title: "Window", value: (row) => row.start, cell: (row) => span(row.start, row.end) },
    field("By", "by", String),
    field("Why", "why", (why) => html("span.prose", why), { optional: true }),
  ];
  return table("Verdicts on bursts", verdictColumns, [...verdicts].reverse());
}
