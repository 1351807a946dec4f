// A user's page: their standing, their own case if they have one, their record, and the statement of reasons.

const SHARERS_DRAWN = 24;

/** The user between what they rated and those with whom they share a link. */
function userGroup({ case: own, view: { user } }) {
  const group = asGroup(own);
  const links = user.links
    .filter((shared) => shared.others.length > 0)
    .map((shared) => ({ ...shared, members: [user.id, ...shared.others.map((other) => other.user)] }));
  const sharers = new Map(user.links.flatMap((shared) => shared.others).map((other) => [other.user, other]));
  const members = [...group.ring.members, ...[...sharers.values()].slice(0, SHARERS_DRAWN)];
  return { ...group, ring: { ...group.ring, members, links }, link_members: links.map((shared) => shared.accounts) };
}

function historyCard(events) {
  const happened = ({ type, verdict }) =>
    ({ finding: badge("flagged", "⚑ Flagged"), clearing: badge("plain", "Cleared"), undoing: badge("plain", "Undone") })[type] ??
    verdictBadge(verdict);
  const item = (event) =>
    html(
      "li",
      html("time", minute(event.at)),
      html("span", happened(event)),
      html(
        "p",
        event.by && [html("bdi", event.by), event.why ? [": ", html("q", event.why), " "] : ". "],
        event.sentence ? `${event.sentence} ` : event.codes?.length > 0 && `${event.codes.map(words).join(", ")}. `,
        event.ring && ["Ring ", ringLink(event.ring), ". "],
        event.ruling && keptLink(event.ruling),
      ),
    );
  if (!events.length) return card("Record", "No flag, clearing or verdict is on record.");
  return card(
    "Record",
    "Each flag, clearing and verdict, the newest first. Times are in UTC.",
    html("ol.events", events.toReversed().map(item)),
  );
}

function statementCard(id, text) {
  const download = (format, label, ending) =>
    html("a.button", { href: `console/api/statement?${asQuery({ id, format })}`, download: `statement.${ending}` }, label);
  return card(
    "Statement of reasons",
    "Written for this user to read. It names no other user and no threshold.",
    html(
      "div.letter",
      text
        .trim()
        .split("\n")
        .map((line) => html("p", line)),
    ),
    html("p.buttons", download("text", "Download as text", "txt"), download("json", "Download as JSON", "json")),
  );
}

async function userScreen(id) {
  const [subject, read] = [{ kind: "user", id }, () => get("user", { id })];
  const answer = await read();
  const { view, case: own } = answer;
  source.levels = answer.levels ?? roughLevels(view.user.ratings);
  const steps = pager(subject);
  const shown = (latest) => ({ entry: latest.case?.entry, ruling: latest.standing });
  const top = (latest) => [
    userHeading(latest.view.user, latest.case && latest.case.entry.state !== "decided" && stateMark(latest.case.entry)),
    figures(
      ...userFigures(latest.view.user, latest.view.rating_count),
      latest.case && ["Damage", fixed(latest.case.entry.damage), "points, over all targets"],
    ),
  ];
  const live = [
    [top, (latest) => ({ view: latest.view, case: latest.case && { entry: latest.case.entry } }), "div.case-top"],
    [(stakes) => stakes && stakesCard(stakes), (latest) => latest.case && stakesOf(latest)],
    [historyCard, (latest) => latest.history],
    [(text) => statementCard(id, text), (latest) => latest.statement],
  ].map(([draw, pick, selector]) => Object.assign(region(draw, pick(answer), selector), { pick }));
  const [title, stakes, record, statement] = live;
  const refresh = refresher(
    read,
    () => bar,
    (latest) => {
      for (const box of live) box.update(box.pick(latest));
      bar.hear(shown(latest));
    },
  );
  const bar = new DecisionBar(subject, shown(answer), { next: steps.next, reload, refresh });
  const group = own?.evidence.targets.length > 0 && userGroup(answer);
  const contents = [
    steps.element,
    title,
    own && stateNotice(own.entry),
    bar.element,
    group
      ? html("div.columns.wide-second", groundsCard(own.evidence.reasons), card("Subgraph", null, network(group)))
      : reasonsCard(view),
    stakes,
    group && card("Timeline", null, timeline(group)),
    userLinksCard(view),
    allRatingsCard(group ? { ...view, rating_counts: [] } : view),
    columns(html("div.region", record, signalsCard(view.user.signals)), statement),
  ];
  return { contents, bar, refresh, keys: { ...steps.keys, ...bar.keys } };
}

/** Before the first run nothing is known of the scale but the scores themselves. */
function roughLevels(ratings) {
  const scores = ratings.map((rating) => rating.score ?? 0);
  return [Math.min(0, ...scores), Math.max(1, ...scores)];
}
