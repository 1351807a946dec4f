// One user: each reason with the ratings behind it, and the verdicts so far.

function userView(id) {
  const view = userViews.get(id);
  if (!view) {
    const row = userRows.get(id);
    return [absentView("user", id, row && userFigures(row, row.ratings)), row && verdictCard("user", id)];
  }
  const { user } = view;
  const reasons = user.reasons.map((reason, place) => reasonEntry(reason, place, view.rating_counts[place]));
  return [
    heading("User", id, user.flagged ? badge("flagged", "⚑ Flagged") : badge("plain", "Not flagged"), verdictBadge(user.verdict)),
    figures(...userFigures(user, view.rating_count)),
    card(user.flagged ? "Why they are flagged" : "Standing", user.summary, reasons, cutNote(reasons.length, view.reason_count, "reasons")),
    userLinksCard(view),
    user.verdicts.length > 0 &&
      card("Verdicts", null, verdictTable(user.verdicts), cutNote(user.verdicts.length, view.verdict_count, "verdicts")),
    !view.rating_counts.includes(view.rating_count) &&
      card("All ratings", "The newest first.", ratingTable("Ratings", user.ratings, view.rating_count)),
    columns(verdictCard("user", id), signalsCard(user.signals)),
  ];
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
