// Decisions that have been made: in a line, in a table, and as a list of the latest.

const LEFT_OUT_NAMED = 5;

const kindBadge = (kind) => badge(kind === "user" ? "flagged" : kind, words(kind));
const keptLink = (ruling, text = "Evidence then") => html("a", { href: address("ruling", ruling) }, text);

function rulingLine({ verdict, by, at, why, kind, members, left_out: leftOut }) {
  const spared = leftOut.length > LEFT_OUT_NAMED ? whole(leftOut.length) : joined(leftOut.map(userLink));
  return html(
    "span.ruling",
    verdictBadge(verdict),
    [" by ", html("bdi", by), `, ${minute(at)} UTC`],
    kind === "ring" && `, on ${counted(members, "account")}`,
    leftOut.length > 0 && [", leaving out ", spared],
    why ? [": ", html("q", why)] : ".",
  );
}

const outcomeOf = ({ undone_by: by, undone_at: at, replaces }) => (by ? `Undone by ${by}, ${minute(at)}.` : replaces);

function rulingColumns(...more) {
  return [
    field("When", "at", (at) => html("time", minute(at))),
    ...more,
    { ...VERDICT_COLUMN, cell: (row) => html(row.undone_by ? "s" : "span", verdictBadge(row.verdict)) },
    field("By", "by", (by) => html("span.prose.narrow", by)),
    field("Reason given", "why", (why) => html("span.prose", why), { optional: true }),
    numberField("Accounts", "members", whole, { minor: true }),
    { title: "Note", value: outcomeOf, cell: (row) => outcomeOf(row) && html("small.prose", outcomeOf(row)), optional: true },
    field("Kept", "id", (id) => keptLink(id, "Evidence")),
  ];
}

function rulingsCard(rulings) {
  return (
    rulings.length > 0 && card("Decisions on this case", null, plainTable("Decisions", rulingColumns(), rulings.toReversed()))
  );
}

async function decidedScreen() {
  const subject = {
    title: "Case",
    value: (row) => row.subject,
    cell: (row) => [kindBadge(row.kind), " ", link(row.kind, row.subject)],
  };
  const draw = (rulings) =>
    rulings.length
      ? plainTable("Decisions", rulingColumns(subject), rulings)
      : emptyState("Nothing is decided yet", "Each verdict will stand here, with the evidence as it was at that moment.");
  const list = region(draw, await get("rulings"), "section.card");
  return {
    contents: [heading("Decided", "The latest decisions", "Open a case to undo its verdict. Times are in UTC."), list],
    refresh: async () => list.update(await get("rulings")),
  };
}
