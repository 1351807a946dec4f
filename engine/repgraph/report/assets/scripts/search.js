// Find rings, services and users by any part of an id, a name or a category, or by a rule.

function searchView(query) {
  const wanted = query.trim().toLowerCase();
  // Only from the start of a word, or "ember" would find every ring member.
  const byRule = (row) => row.reasons?.some((code) => `-${code}`.includes(`-${wanted.replaceAll(" ", "-")}`));
  const matching = (rows, textsOf) => {
    const exact = (row) => row.id.toLowerCase() === wanted;
    const matches = (row) => byRule(row) || textsOf(row).some((text) => text?.toLowerCase().includes(wanted));
    return [...rows.values()].filter(matches).sort((a, b) => exact(b) - exact(a));
  };
  const rings = matching(ringRows, (row) => [row.id]);
  const services = matching(serviceRows, (row) => [row.id, row.name, row.category]);
  const users = matching(userRows, (row) => [row.id, row.ring, row.verdict]);
  const total = rings.length + services.length + users.length;
  return [
    heading("Search", query, counted(total, "result")),
    rings.length > 0 && card("Rings", null, ringTable(rings)),
    services.length > 0 && card("Services", null, serviceTable(services)),
    users.length > 0 && card("Users", null, userTable("Users", users)),
    total === 0 &&
      card(
        "Nothing in this report matches",
        "Of the users, it holds the flagged, the judged and the least credible. The terminal knows everyone:",
        commandBox(commandLine(["user"], [query.trim()])),
      ),
  ];
}
