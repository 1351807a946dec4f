// The devices, addresses and other links that accounts share.

const KEY_DIGITS = 8;
const ACCOUNTS_NAMED = 6;

const linkName = ({ kind, key }) => (key ? `${kind} ${key.slice(0, KEY_DIGITS)}` : kind);

/** The links worth drawing: those that are mostly the members'. A carrier's address would tie everyone to everyone. */
const closeLinks = ({ ring, link_members }) => ring.links.filter((link, place) => 2 * link_members[place] >= link.accounts);

function someAccounts(named, total = named.length) {
  const rest = total - Math.min(named.length, ACCOUNTS_NAMED);
  return html("span.prose", joined(named.slice(0, ACCOUNTS_NAMED)), rest > 0 && ` and ${whole(rest)} more`);
}

const linkColumns = (...more) => [
  field("Kind", "kind", String),
  field("Key", "key", (key) => html("code", { title: key }, key.slice(0, KEY_DIGITS)), { minor: true, optional: true }),
  ...more,
  numberField("Accounts", "accounts", whole),
];

function userLinksCard({ user, link_count }) {
  const standing = ({ verdict, flagged }) => verdictBadge(verdict) || (flagged && badge("flagged", "⚑ Flagged"));
  const sharer = (other) => html("span", userLink(other.user), standing(other) && [" ", standing(other)]);
  const others = {
    title: "Shared with",
    value: (row) => row.accounts - 1,
    cell: (row) => (row.hub ? "Too many to list" : row.accounts > 1 ? someAccounts(row.others.map(sharer), row.accounts - 1) : "Nobody"),
  };
  const lead = "Sharing is no accusation: households, offices and mobile carriers all share.";
  const cut = cutNote(user.links.length, link_count, "links");
  return link_count > 0 && card("Links", lead, table("Links", linkColumns(others), user.links, 10), cut);
}

function ringLinksCard({ ring, link_count, link_members }) {
  const rows = ring.links.map((link, place) => ({ ...link, size: link_members[place] }));
  const members = field("Used by", "size", null, { cell: (row) => someAccounts(row.members.map(userLink), row.size) });
  const shown = table("Links", linkColumns(members, numberField("Members", "size", whole)), rows, 10);
  const lead = "What several members used. A link says more the fewer other accounts use it.";
  return link_count > 0 && card("Shared links", lead, shown, cutNote(rows.length, link_count, "links"));
}
