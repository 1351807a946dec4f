// The first view: what the run found, the worst first.

const OVERVIEW_ROWS = 8;

function overviewView() {
  const { run, coverage } = data;
  const bursts = data.services.flatMap((view) => view.service.bursts).sort((a, b) => b.size - a.size);
  const affected = data.serviceRows.filter(isAffected);
  const cut = Object.values(coverage).some(({ total, explained }) => explained < total);
  return [
    heading("Overview", headline(), `Scored by ${run.method} on ${minute(run.finished_at)} UTC`),
    data.warnings.map((text) => notice(text)),
    figures(
      ["Rings", whole(run.rings), `and ${counted(run.bursts, "burst")}`, "#/rings"],
      ["Services hit", whole(data.affected), `of ${whole(run.services)}`, "#/services"],
      ["Flagged users", whole(run.flagged), `of ${whole(run.users)}`, "#/users"],
      ["Ratings", whole(run.ratings), `on the scale ${brief(scale.low)} to ${brief(scale.high)}`, "#/about"],
    ),
    !(run.rings || run.bursts || run.flagged) &&
      card("Nothing to investigate", `The ${run.method} method found no ring or burst, and flagged nobody.`),
    run.rings > 0 && card("Rings", DAMAGE_LEAD, ringTable(data.ringRows, OVERVIEW_ROWS)),
    bursts.length > 0 && burstsCard(bursts),
    affected.length > 0
      ? card("Services hit", correctionLead(), serviceTable(affected, OVERVIEW_ROWS))
      : card("Largest corrections", correctionLead(), serviceTable(data.serviceRows, OVERVIEW_ROWS)),
    data.notes.length > 0 && card("Notes from the run", null, data.notes.map((text) => html("p", text))),
    cut && note("To stay small, this file explains only what matters most. ", html("a", { href: "#/about" }, "What was left out")),
  ];
}

function headline() {
  const { rings, bursts, flagged } = data.run;
  const found = [rings > 0 && counted(rings, "ring"), bursts > 0 && counted(bursts, "burst")].filter(Boolean);
  if (found.length) return `${found.join(" and ")} hit ${counted(data.affected, "service")}`;
  return flagged ? `${counted(flagged, "user")} flagged, and no ring or burst` : "No findings";
}

function burstsCard(bursts) {
  const burstColumns = [
    serviceColumn("service"),
    numberField("Ratings", "size", whole),
    field("Pushes", "direction", directionBadge),
    field("Rule", "code", words, { minor: true }),
    ACTIVE_COLUMN,
  ];
  const lead = "Ratings of one service that were discounted together.";
  return card("Bursts", lead, table("Bursts", burstColumns, bursts, OVERVIEW_ROWS), cutNote(bursts.length, data.run.bursts, "bursts"));
}
