// One ring: the evidence, the subgraph, the grid, the timeline, and the decision.

function ringView(id) {
  const view = ringViews.get(id);
  if (!view) {
    const row = ringRows.get(id);
    return absentView("ring", id, row && ringFigures(row, row.target_count));
  }
  const { ring } = view;
  const cut = ring.members.length < ring.size || ring.targets.length < view.target_count;
  const { members, targets, ...evidence } = ring.numbers; // those two stand among the figures
  const gridLead = "What the members gave each target, beside what everyone else gave it.";
  return [
    heading("Ring", ring.id, directionBadge(ring.direction), badge("plain", words(ring.code))),
    figures(...ringFigures(ring, view.target_count), !cut && rushFigure(ring)),
    cut &&
      notice(
        `This view shows the first ${whole(ring.members.length)} of ${counted(ring.size, "member")}, and the `,
        `${whole(ring.targets.length)} most moved of ${counted(view.target_count, "target")}. Its figures count them all.`,
      ),
    html(
      "div.columns.wide-second",
      card("Evidence", null, html("p.sentence", ring.sentence), numberFacts(evidence)),
      card("Subgraph", null, network(view)),
    ),
    ringLinksCard(view),
    card("Members against outsiders", gridLead, ratingGrid(view)),
    card("Timeline", null, timeline(view)),
    card("Targets", "The shift is how far the ring moves the plain mean.", targetTable(ring.targets, serviceColumn("service"))),
    card("Members", null, memberTable(ring.members)),
    columns(
      verdictCard("ring", id),
      card("Export", "The whole subgraph, for Gephi or networkx.", commandBox(commandLine(["ring"], [id], ["--out", `${id}.gexf`]))),
    ),
  ];
}

function ringFigures({ size, damage, start, end }, targets) {
  return [
    ["Members", whole(size)],
    ["Targets", whole(targets)],
    ["Damage", fixed(damage), "points, over all targets"],
    !missing(start) && ["Active for", duration(end - start), span(start, end)],
  ];
}

function rushFigure(ring) {
  const timed = timedRatings(ring).filter((rating) => rating.counts);
  const rush = rushOf(timed);
  return rush && ["Mostly within", duration(rush.at(-1).at - rush[0].at), `${whole(rush.length)} of ${counted(timed.length, "rating")}`];
}

function targetTable(targets, firstColumn) {
  const gave = (title, mean, raters) => ({
    title,
    value: (row) => row[mean],
    cell: (row) => [fixed(row[mean]), html("small.raters", row[raters] > 0 && `by ${whole(row[raters])}`)],
    number: true,
  });
  const targetColumns = [
    firstColumn,
    field("Pushes", "direction", directionBadge, { minor: true }),
    ACTIVE_COLUMN,
    gave("Members", "members_mean", "members"),
    gave("Outsiders", "outsiders_mean", "outsiders"),
    numberField("Shift", "shift", signed),
  ];
  return table("Targets", targetColumns, targets);
}

function memberTable(members) {
  const memberColumns = [
    field("User", "user", userLink),
    VERDICT_COLUMN,
    field("First seen", "first_seen", day, { minor: true, optional: true }),
    ACTIVE_COLUMN,
    numberField("Targets", "targets_rated", whole),
    numberField("Other ratings", "other_ratings", whole, { minor: true }),
    numberField("Credibility", "credibility", credibilityMeter),
  ];
  return table("Members", memberColumns, members, 10);
}
