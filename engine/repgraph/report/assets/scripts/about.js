// The run behind the report, what the file leaves out, and its licences.

function aboutView() {
  const { run } = data;
  const runFacts = [
    ["Method", run.method],
    ["Computed in", run.compute],
    ["Finished", `${minute(run.finished_at)} UTC`],
    ["Converged", run.converged ? "Yes" : "No"],
    ["Ratings", whole(run.ratings)],
    ["Blocked ratings", whole(run.blocked)],
    ["Malformed ratings", whole(run.malformed)],
    ["Services without a score", whole(run.unscored_services)],
  ];
  const settings = data.settings.map(([name, value]) => [name, JSON.stringify(value)]);
  const keys = [["/", "Search"], ["Enter", "Open the first result"], ["Tab", "Next link or control"], ["Esc", "Leave the search"]];
  const licence = document.getElementById("licence").content.cloneNode(true);
  return [
    heading("About", `Run ${run.id}`, "This file works offline and makes no request. Times are in UTC."),
    coverageCard(),
    columns(card("The run", null, facts(runFacts)), settings.length > 0 && card("Its settings", null, facts(settings))),
    columns(
      card("Keyboard", null, facts(keys.map(([key, action]) => [action, html("kbd", key)]))),
      card("Licence", "The subgraphs are drawn by Cytoscape.js.", html("details", html("summary", "Its MIT licence"), licence)),
    ),
  ];
}

function coverageCard() {
  const titles = { rings: "Rings", services: "Services", users: "Flagged or judged users" };
  const rows = Object.entries(data.coverage).map(([name, counts]) => ({ title: titles[name], ...counts }));
  const coverageColumns = [
    field("What", "title", String),
    numberField("In all", "total", whole),
    numberField("Listed", "listed", whole),
    numberField("Explained", "explained", whole),
  ];
  const lead = rows.some((row) => row.explained < row.total)
    ? "To stay under 10 MB, it keeps the most damaging rings, the services that were hit, most corrected or most rated, and users from every ring and rule."
    : "It explains every ring, every service, and every user with a flag or a verdict.";
  const terminal = joined(["ring", "service", "user"].map((kind) => html("code", `repgraph ${kind} ID`)));
  return card("What this file holds", lead, table("Coverage", coverageColumns, rows), note("These explain any other: ", terminal, "."));
}
