// Show the view that the address names, and wire up the header.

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

const main = document.querySelector("main");
const searchBox = document.getElementById("search");

function currentRoute() {
  const [, name = "", ...rest] = location.hash.split("/");
  try {
    return [name, decodeURIComponent(rest.join("/"))];
  } catch {
    return [name, rest.join("/")]; // typed by hand, with a bare percent sign
  }
}

function show() {
  const [name, id] = currentRoute();
  const [view, section] = ROUTES.get(name) ?? ROUTES.get("");
  endGraph();
  setChildren(main, view(id));
  document.title = `${main.querySelector("h1").textContent} · repgraph`;
  for (const tab of document.querySelectorAll("nav a")) tab.ariaCurrent = tab.dataset.section === section ? "page" : null;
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
  if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.matches("input, select")) return;
  event.preventDefault();
  searchBox.select();
});
searchBox.addEventListener("input", searched);
searchBox.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && searchBox.value) main.querySelector("tbody a")?.click();
  if (event.key === "Escape") main.focus();
});
document.getElementById("skip").addEventListener("click", () => main.focus());
history.replaceState("visited", "");
show();
