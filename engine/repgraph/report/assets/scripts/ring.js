// One ring: the evidence, the subgraph, the grid and the timeline.

function ringHeading(ring, ...marks) {
  return heading("Ring", ring.id, directionBadge(ring.direction), badge("plain", words(ring.code)), marks);
}

function ringSummary({ ring, target_count: targets }) {
  const cut = ring.members.length < ring.size || ring.targets.length < targets;
  return [
    figures(...ringFigures(ring, targets), !cut && rushFigure(ring)),
    cut &&
      notice(
        `The drawings show the first ${whole(ring.members.length)} of ${counted(ring.size, "member")}, and the `,
        `${whole(ring.targets.length)} most moved of ${counted(targets, "target")}. The figures count them all.`,
      ),
  ];
}

function ringEvidence(view) {
  const { members, targets, ...evidence } = view.ring.numbers; // those two stand among the figures
  return html(
    "div.columns.wide-second",
    card("Evidence", null, html("p.sentence", view.ring.sentence), evidenceFacts(evidence)),
    card("Subgraph", null, network(view)),
  );
}

function ringDetails(view) {
  const gridLead = "What the members gave each target, beside what everyone else gave it.";
  const shiftLead = "The shift is how far the ring moves the plain mean.";
  return [
    ringLinksCard(view),
    card("Members against outsiders", gridLead, ratingGrid(view)),
    card("Timeline", null, timeline(view)),
    card("Targets", shiftLead, targetTable(view.ring.targets, serviceColumn("service"))),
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

function meanColumn(title, mean, raters) {
  const cell = (row) => [fixed(row[mean]), html("small.raters", row[raters] > 0 && `by ${whole(row[raters])}`)];
  return { title, value: (row) => row[mean], cell, number: true };
}

function targetTable(targets, firstColumn) {
  const targetColumns = [
    firstColumn,
    field("Pushes", "direction", directionBadge, { minor: true }),
    ACTIVE_COLUMN,
    meanColumn("Members", "members_mean", "members"),
    meanColumn("Outsiders", "outsiders_mean", "outsiders"),
    numberField("Shift", "shift", signed),
  ];
  return table("Targets", targetColumns, targets);
}

const MEMBER_COLUMNS = [
  field("User", "user", userLink),
  VERDICT_COLUMN,
  field("First seen", "first_seen", day, { minor: true, optional: true }),
  ACTIVE_COLUMN,
  numberField("Targets", "targets_rated", whole),
  numberField("Other ratings", "other_ratings", whole, { minor: true }),
  numberField("Credibility", "credibility", credibilityMeter),
];
