// The report: show the view that the address names, from the data in the file.

function ringView(id) {
  const view = ringViews.get(id);
  if (!view) {
    const row = ringRows.get(id);
    return absentView("ring", id, row && ringFigures(row, row.target_count));
  }
  const { ring } = view;
  return [
    ringHeading(ring),
    ringSummary(view),
    ringEvidence(view),
    ringDetails(view),
    card("Members", null, table("Members", MEMBER_COLUMNS, ring.members, 10)),
    columns(
      verdictCard("ring", id),
      card("Export", "The whole subgraph, for Gephi or networkx.", commandBox(commandLine(["ring"], [id], ["--out", `${id}.gexf`]))),
    ),
  ];
}

function serviceView(id) {
  const view = serviceViews.get(id);
  if (!view) {
    const row = serviceRows.get(id);
    return absentView("service", id, row && serviceFigures(row));
  }
  return servicePage(view, (burst) => html("details", html("summary", "Decide"), verdictForm("burst", burst, BURST_DECISIONS)));
}

function userView(id) {
  const view = userViews.get(id);
  if (!view) {
    const row = userRows.get(id);
    return [absentView("user", id, row && userFigures(row, row.ratings)), row && verdictCard("user", id)];
  }
  const { user } = view;
  return [
    userHeading(user),
    figures(...userFigures(user, view.rating_count)),
    reasonsCard(view),
    userLinksCard(view),
    user.verdicts.length > 0 &&
      card("Verdicts", null, verdictTable(user.verdicts), cutNote(user.verdicts.length, view.verdict_count, "verdicts")),
    allRatingsCard(view),
    columns(verdictCard("user", id), signalsCard(user.signals)),
  ];
}

/** The view of something that this file does not explain. */
function absentView(kind, id, known) {
  const why = known
    ? `This report lists the ${kind}, but had no room to explain it.`
    : `This report does not hold a ${kind} with this id. It explains those that matter most to an investigation.`;
  const ask = card("Not in this report", `${why} The terminal explains any:`, commandBox(commandLine([kind], [id])));
  return [heading(words(kind), id), known && figures(...known), ask];
}

/** The first part of an address -> its view, and the section of the header that it belongs to. */
const ROUTES = new Map([
  ["", [overviewView, "overview"]],
  ["rings", [ringsView, "rings"]],
  ["ring", [ringView, "rings"]],
  ["services", [servicesView, "services"]],
  ["service", [serviceView, "services"]],
  ["users", [usersView, "users"]],
  ["user", [userView, "users"]],
  ["changes", [changesView, "changes"]],
  ["about", [aboutView, "about"]],
  ["search", [searchView, null]],
]);

function show() {
  const [name, id] = currentRoute();
  const [view, section] = ROUTES.get(name) ?? ROUTES.get("");
  present(view(id), section);
  searchBox.value = name === "search" ? id : "";
}

function navigated() {
  show();
  main.focus({ preventScroll: true });
  // An entry with a state was visited before, and the browser puts it back where it was scrolled to.
  if (!history.state) scrollTo(0, 0);
  history.replaceState("visited", "");
}

/** A whole search takes one step in the history, however many keys it took. */
function searched() {
  const change = currentRoute()[0] === "search" ? "replaceState" : "pushState";
  history[change]("visited", "", address("search", searchBox.value));
  show();
  scrollTo(0, 0);
}

addEventListener("hashchange", navigated);
addEventListener("keydown", (event) => {
  if (event.key !== "/" || !isShortcut(event)) return;
  event.preventDefault();
  searchBox.select();
});
searchBox.addEventListener("input", searched);
searchBox.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && searchBox.value) main.querySelector("tbody a")?.click();
});
history.replaceState("visited", "");
show();
