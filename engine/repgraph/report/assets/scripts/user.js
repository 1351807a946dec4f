// One user: each reason with the ratings behind it, and the verdicts so far.

function userHeading(user, ...marks) {
  const flag = user.flagged ? badge("flagged", "⚑ Flagged") : badge("plain", "Not flagged");
  return heading("User", user.id, flag, verdictBadge(user.verdict), marks);
}

function reasonsCard({ user, rating_counts: counts, reason_count: total }) {
  const reasons = user.reasons.map((reason, place) => reasonEntry(reason, place, counts[place]));
  return card(user.flagged ? "Why they are flagged" : "Standing", user.summary, reasons, cutNote(reasons.length, total, "reasons"));
}

/** Left out if a reason has shown them all. */
function allRatingsCard({ user, rating_count: total, rating_counts: shown }) {
  return !shown.includes(total) && card("All ratings", "The newest first.", ratingTable("Ratings", user.ratings, total));
}

function userFigures({ credibility, ring }, ratings) {
  return [
    ["Credibility", fixed(credibility), "from 0 to 1"],
    ["Ratings", whole(ratings)],
    ring && ["Ring", ring, "See its evidence", address("ring", ring)],
  ];
}

function reasonEntry({ code, sentence, numbers, ring, burst, ratings }, place, total) {
  return html(
    "article.entry",
    html("h3", words(code), ring && ringLink(ring), burst && html("small", burst)),
    html("p.sentence", sentence),
    numberFacts(numbers),
    ratings.length > 0 && ratingTable(`Ratings behind reason ${place + 1}`, ratings, total),
  );
}

function ratingTable(name, ratings, total) {
  const ratingColumns = [
    serviceColumn("service"),
    field("When", "at", minute, { minor: true, optional: true }),
    { title: "Note", value: (row) => (row.counts ? null : KINDS.uncounted.label), optional: true },
    field("Verified", "verified", (verified) => (verified ? "Yes" : "No"), { minor: true, optional: true }),
    numberField("Gave", "score", scoreChip),
    numberField("Its reputation", "reputation"),
  ];
  return [table(name, ratingColumns, ratings, 10), cutNote(ratings.length, total, "ratings")];
}

function verdictTable(verdicts) {
  const verdictColumns = [
    field("When", "at", minute),
    VERDICT_COLUMN,
    field("By", "by", String),
    field("Why", "why", (why) => html("span.prose", why), { optional: true }),
    field("Through ring", "ring", ringLink, { minor: true, optional: true }),
  ];
  return table("Verdicts", verdictColumns, [...verdicts].reverse());
}
