// The tables of rings, services and users, and the views that list them all.

const isAffected = (row) => row.rings + row.bursts > 0;

function ringTable(rows, first) {
  const worst = data.ringRows[0]?.damage || 1;
  const targets = ({ targets: named, target_count: total }) => [
    joined(named.map((id) => serviceLink(id))),
    total > named.length && html("small", ` +${whole(total - named.length)}`),
  ];
  const ringColumns = [
    field("Ring", "id", ringLink),
    numberField("Damage", "damage", (damage) => meter(damage / worst, fixed(damage))),
    numberField("Members", "size", whole),
    field("Pushes", "direction", directionBadge, { minor: true }),
    { title: "Targets", value: (row) => row.target_count, cell: targets, minor: true },
    ACTIVE_COLUMN,
    { title: "Judged", value: (row) => row.judged || null, number: true, minor: true, optional: true },
  ];
  return table("Rings", ringColumns, rows, first);
}

function serviceTable(rows, first) {
  const findings = (row) => [
    row.rings > 0 && badge("ring", counted(row.rings, "ring")),
    row.bursts > 0 && badge("burst", counted(row.bursts, "burst")),
  ];
  const corrected = (row) => [dumbbell(row.mean_rating, row.reputation), html("span.shift", signed(correction(row)))];
  const serviceColumns = [
    serviceColumn("id"),
    field("Category", "category", String, { minor: true, optional: true }),
    { title: "Hit by", value: (row) => row.rings + row.bursts || null, cell: findings, minor: true, optional: true },
    numberField("Raters", "ratings", whole, { minor: true }),
    numberField("Mean", "mean_rating"),
    numberField("Reputation", "reputation"),
    { title: "Correction", value: correction, cell: corrected, number: true },
  ];
  return table("Services", serviceColumns, rows, first);
}

function userTable(name, rows) {
  const userColumns = [
    field("User", "id", userLink),
    REASONS_COLUMN,
    field("Ring", "ring", ringLink, { minor: true, optional: true }),
    VERDICT_COLUMN,
    numberField("Ratings", "ratings", whole, { minor: true }),
    numberField("Credibility", "credibility", credibilityMeter),
  ];
  return table(name, userColumns, rows);
}

function coverageNote({ total, listed, explained }, what) {
  const text = `Of ${whole(total)} ${what}, this file lists ${whole(listed)} and explains ${whole(explained)}. `;
  return explained < total && note(text, html("a", { href: "#/about" }, "What was left out"));
}

const DAMAGE_LEAD = "Damage is how far a ring moves its targets' plain means, added up.";
const dot = (glyph) => html("span.minor", ` (${glyph})`); // a phone has no room for the dots
const correctionLead = () => ["The correction leads from the plain mean", dot("○"), " to the reputation", dot("●"), "."];

function ringsView() {
  const body = data.run.rings
    ? card("By damage done", DAMAGE_LEAD, ringTable(data.ringRows, 50), coverageNote(data.coverage.rings, "rings"))
    : card("No rings", `The ${data.run.method} method found none.`);
  return [heading("Rings", counted(data.run.rings, "ring")), body];
}

function servicesView() {
  const lead = ["Those that a ring or a burst hit come first. ", correctionLead()];
  return [
    heading("Services", counted(data.run.services, "service"), `${whole(data.affected)} hit by a ring or a burst`),
    card("By correction", lead, serviceTable(data.serviceRows, 50), coverageNote(data.coverage.services, "services")),
  ];
}

function usersView() {
  const rows = [...data.userRows].sort((a, b) => a.credibility - b.credibility || collator.compare(a.id, b.id));
  const coverage = coverageNote(data.coverage.users, "such users");
  const weightOnly = "No rule fired on these users. Credibility is a weight, not an accusation.";
  return [
    heading("Users", counted(data.run.flagged, "flagged user"), `among ${whole(data.run.users)}`),
    data.coverage.users.total
      ? card("Flagged or judged", "The least credible first.", userTable("Users", rows), coverage)
      : card("Nobody is flagged", `The ${data.run.method} method flagged no user, and none has a verdict.`),
    data.leastCredibleRows.length > 0 &&
      card("The least credible of the rest", weightOnly, userTable("Least credible", data.leastCredibleRows)),
  ];
}
