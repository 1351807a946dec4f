// A case: why it was raised, what a verdict would do, and its drawings, which are the report's.

const STATE_MARKS = { returned: ["returned", "↻ Returned"], borderline: ["borderline", "≈ Near the threshold"] };

const stateMark = ({ state, verdict }) =>
  state === "decided" ? verdictBadge(verdict) : STATE_MARKS[state] && badge(...STATE_MARKS[state]);

/** The case in the shape that a ring's drawings take. */
function asGroup({ entry, evidence, members }) {
  const services = new Set(evidence.targets.map((target) => target.service));
  const ratings = members.ratings.filter((rating) => services.has(rating.service));
  return {
    ring: { ...entry, targets: evidence.targets, members: members.members, ratings, links: evidence.links },
    target_count: entry.target_count,
    outsiders: evidence.targets.map((target) => target.outsiders_spread),
    activity: evidence.timeline,
    similarities: members.similarities,
    link_count: evidence.link_count,
    link_members: evidence.links.map((shared) => shared.member_count),
  };
}

function stateNotice({ state, news }) {
  if (state === "returned") return notice(html("strong", "This case is back. "), news);
  const why = "No rule fired, and nobody is accused. A verdict here shows the model what lies on the other side of its line.";
  return state === "borderline" && notice(html("strong", "Near the threshold. "), why);
}

function groundsCard(reasons) {
  const ground = ({ code, sentence, burst, numbers: { members, targets, ...numbers } }) => [
    reasons.length > 1 && html("h3", words(code)),
    html("p.sentence", sentence),
    burst && html("p", "The whole burst is case ", link("burst", burst), "."),
    evidenceFacts(numbers),
  ];
  return card("Why it was raised", null, reasons.map(ground));
}

function stakesCard({ targets, total, reputations, now = "Now" }) {
  const current = new Map(reputations);
  const rows = targets.map((target) => ({ ...target, reputation: current.get(target.service) ?? target.reputation }));
  const swing = (row) => dumbbell(row.if_honest, row.if_fraud);
  const stakeColumns = [
    serviceColumn("service"),
    field("Pushed", "direction", directionBadge, { minor: true }),
    meanColumn("This case gave", "members_mean", "members"),
    { ...meanColumn("Others gave", "outsiders_mean", "outsiders"), minor: true },
    numberField(now, "reputation"),
    numberField("If honest", "if_honest", (value) => html("strong", fixed(value))),
    numberField("If fraud", "if_fraud", (value) => html("strong", fixed(value))),
    { title: "Honest ○ to fraud ●", value: (row) => row.if_fraud, cell: swing, number: true, minor: true, optional: true },
  ];
  const lead = "Each target's reputation under either verdict, as an estimate for the whole case.";
  return (
    rows.length > 0 &&
    card("What is at stake", lead, plainTable("Targets", stakeColumns, rows), cutNote(rows.length, total, "targets"))
  );
}

const stakesOf = ({ case: { entry, evidence }, reputations }) => ({
  targets: evidence.targets,
  total: entry.target_count,
  reputations,
});

/** Brings a screen up to date, unless the analyst has acted while the answer was on its way. */
function refresher(read, bar, update) {
  return async () => {
    const { acts } = bar();
    const answer = await read();
    if (acts === bar().acts) update(answer);
  };
}

function caseHeading(entry) {
  const codes = entry.codes.map((code) => badge("plain", words(code)));
  return heading(words(entry.kind), entry.id, directionBadge(entry.direction), codes, stateMark(entry));
}

async function caseScreen(subject) {
  const read = () => get("case", subject);
  const answer = await read();
  const { entry, evidence, members, rulings } = answer.case;
  source.levels = evidence.levels;
  const group = asGroup(answer.case);
  const steps = pager(subject);
  const title = region(caseHeading, entry);
  const stakes = region(stakesCard, stakesOf(answer));
  const record = region(rulingsCard, rulings);
  const refresh = refresher(
    read,
    () => bar,
    (latest) => {
      title.update({ ...entry, state: latest.case.entry.state, verdict: latest.case.entry.verdict });
      stakes.update(stakesOf(latest));
      if (record.update(latest.case.rulings)) accounts.refresh();
      bar.hear(latest.case);
    },
  );
  const bar = new DecisionBar(subject, answer.case, { next: steps.next, reload, refresh });
  const accounts = membersCard(subject, members, bar);
  const drawable = group.ring.members.length > 0 && evidence.targets.length > 0;
  const gridLead = "What these accounts gave each target, beside what everyone else gave it.";
  const contents = [
    steps.element,
    html("div.case-top", title, figures(...ringFigures(entry, entry.target_count))),
    stateNotice(entry),
    bar.element,
    html(
      "div.columns.wide-second",
      groundsCard(evidence.reasons),
      drawable && card("Subgraph", null, network(group), sampleNote(group)),
    ),
    stakes,
    card("Timeline", null, timeline(group)),
    ringLinksCard(group),
    drawable && card("Members against outsiders", gridLead, ratingGrid(group)),
    accounts.element,
    record,
  ];
  return { contents, bar, refresh, restless: true, keys: { ...steps.keys, ...bar.keys, m: accounts.focus } };
}

function sampleNote({ ring: { members, size } }) {
  return (
    members.length < size &&
    note(`The drawings show ${whole(members.length)} of ${counted(size, "account")}. The figures count them all.`)
  );
}

/** The evidence that was kept with a verdict. */
async function keptScreen(id) {
  const { ruling, entry, evidence, members, levels } = await get("kept", { id });
  source.levels = levels;
  const group = entry && asGroup({ entry, evidence, members: { members: [], ratings: [] } });
  const accounts = table(
    "Accounts",
    [field("User", "user", userLink)],
    members.map((user) => ({ user })),
    10,
  );
  const present = html("a", { href: address(ruling.kind, ruling.subject) }, `See the ${ruling.kind} today`);
  const contents = [
    heading("Kept evidence", ruling.subject, kindBadge(ruling.kind), `As it stood on ${minute(ruling.at)} UTC.`, present),
    card("The verdict", null, html("p", rulingLine(ruling)), outcomeOf(ruling) && note(outcomeOf(ruling))),
    entry && figures(...ringFigures(entry, entry.target_count)),
    evidence.reasons.length
      ? groundsCard(evidence.reasons)
      : card("No rule had fired", "This verdict was not on a case from the queue."),
    stakesCard({ targets: evidence.targets, total: entry?.target_count, reputations: [], now: "Then" }),
    evidence.timeline && card("Timeline", null, targetsHistory(evidence.timeline)),
    group && ringLinksCard(group),
    ruling.kind !== "user" && members.length > 0 && card("Accounts", null, accounts),
  ];
  return { contents };
}
