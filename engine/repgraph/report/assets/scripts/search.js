// Find rings, services and users by any part of an id, a name, a category or a rule.

function searchView(query) {
  const wanted = query.trim().toLowerCase();
  const matching = (rows, textsOf) => {
    const exact = (row) => row.id.toLowerCase() === wanted;
    const found = [...rows.values()].filter((row) => textsOf(row).some((text) => text?.toLowerCase().includes(wanted)));
    return found.sort((a, b) => exact(b) - exact(a));
  };
  const rings = matching(ringRows, (row) => [row.id]);
  const services = matching(serviceRows, (row) => [row.id, row.name, row.category]);
  const users = matching(userRows, (row) => [row.id, row.ring, row.verdict, ...(row.reasons ?? []).flatMap((code) => [code, words(code)])]);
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
