// The overview: ratings and findings over time, the age of the queue, and how often analysts upheld each reason.

const SERIES_HEIGHT = 150;
const FEWEST_PERIODS = 14;

/** Stacked bars of equal periods. Each series is `[kind, label, count(row)]`. */
function seriesChart(description, rows, days, series) {
  const length = days * DAY;
  const end = rows.at(-1).start + length;
  const periods = Math.max(FEWEST_PERIODS, Math.round((end - rows[0].start) / length));
  const start = end - periods * length;
  const counts = Object.fromEntries(series.map(([kind]) => [kind, Array(periods).fill(0)]));
  for (const row of rows)
    for (const [kind, , count] of series) counts[kind][Math.round((row.start - start) / length)] += count(row);
  if (!sum(Object.values(counts).flat())) return note("None so far.");
  return [
    legend(series.map(([kind, label]) => [`${label} (${whole(sum(counts[kind]))})`, boxKey(kind)])),
    chart(description, SERIES_HEIGHT + AXIS_HEIGHT, (width) => {
      const x = linear(start, end, MARGIN.left + 6, width - MARGIN.right);
      return [
        timeAxis(x, start, end, SERIES_HEIGHT),
        activityBars({ start, end, counts }, Object.keys(counts), x, 8, SERIES_HEIGHT),
      ];
    }),
  ];
}

function seriesCard(title, lead, rows, days, series) {
  return card(title, lead, rows.length ? seriesChart(title, rows, days, series) : note("None so far."));
}

function upheldCard({ upheld, borderline }) {
  const upheldColumns = [
    field("Reason", "code", words),
    numberField("Waiting", "waiting", whole),
    numberField("Fraud", "fraud", whole),
    numberField("Honest", "honest", whole),
    numberField("Upheld", "share", (share) => meter(share, percentage(share))),
  ];
  const judged = borderline.fraud + borderline.honest;
  return card(
    "Upheld by analysts",
    "The share of decided cases that were fraud. The rest were false alarms.",
    upheld.length ? plainTable("Reasons", upheldColumns, upheld) : note("No rule has fired yet."),
    judged > 0 &&
      note(
        `Near the threshold, ${whole(borderline.fraud)} of ${counted(judged, "decided case")} were fraud that no rule had caught.`,
      ),
  );
}

function agesCard({ ages, waiting }) {
  const most = Math.max(...ages.map((band) => band.cases));
  const ageColumns = [
    field("Waiting for", "label", (label) => label.replace(/^./, words)),
    numberField("Cases", "cases", (cases) => meter(cases / most, whole(cases))),
  ];
  return card(
    "Age of the queue",
    "Since each case last entered it.",
    waiting ? plainTable("Ages", ageColumns, ages) : note("Nothing is waiting."),
  );
}

function overviewCards(overview) {
  const { ratings, findings, waiting, upheld, period_days: days } = overview;
  const [fraud, honest] = ["fraud", "honest"].map((verdict) => sum(upheld.map((reason) => reason[verdict])));
  const since = (at) => (missing(at) ? NONE : age(at));
  return [
    figures(
      ["Waiting", whole(waiting), "Open the queue", "#/"],
      ["Oldest case", since(overview.oldest_raised_at), waiting > 0 && `median: ${since(overview.median_raised_at)}`],
      ["Verdicts", whole(sum(findings.map((each) => each.fraud + each.honest))), "See the latest", "#/decided"],
      ["Upheld", percentage(fraud + honest ? fraud / (fraud + honest) : null), "of the reasons that were judged"],
    ),
    seriesCard(
      "Ratings",
      `Per ${days === 1 ? "day" : counted(days, "day")}, by their own times, as of the latest run.`,
      ratings,
      days,
      [
        ["flagged", "By flagged users, or in a burst", (row) => row.suspect],
        ["ordinary", "Ordinary", (row) => row.ratings - row.suspect],
      ],
    ),
    columns(
      seriesCard("Findings", "Cases that entered the queue, per day.", findings, 1, [
        ["ring", "Rings", (row) => row.rings],
        ["burst", "Bursts", (row) => row.bursts],
        ["flagged", "Users", (row) => row.users],
      ]),
      seriesCard("Verdicts", "Per day.", findings, 1, [
        ["fraud", "Fraud", (row) => row.fraud],
        ["honest", "Honest", (row) => row.honest],
      ]),
    ),
    html("div.columns.wide-second", agesCard(overview), upheldCard(overview)),
  ];
}

async function overviewScreen() {
  const cards = region(overviewCards, await get("overview"));
  return {
    contents: [heading("Overview", "What came in, and what was decided", "Times are in UTC."), cards],
    refresh: async () => cards.update(await get("overview")),
  };
}
