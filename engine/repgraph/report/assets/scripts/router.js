// What both pages do with an address, and with the header.

const main = document.querySelector("main");
const searchBox = document.getElementById("search");

/** The view's name, the id, and what follows a question mark. */
function currentRoute() {
  const [path, ...query] = location.hash.split("?");
  const [, name = "", ...rest] = path.split("/");
  const options = new URLSearchParams(query.join("?"));
  try {
    return [name, decodeURIComponent(rest.join("/")), options];
  } catch {
    return [name, rest.join("/"), options]; // typed by hand, with a bare percent sign
  }
}

function present(contents, section) {
  endGraph();
  setChildren(main, contents);
  document.title = `${main.querySelector("h1").textContent} · repgraph`;
  for (const tab of document.querySelectorAll("header nav a")) tab.ariaCurrent = tab.dataset.section === section ? "page" : null;
}

/** Whether a key is meant for the page, and not for a field or the browser. */
function isShortcut(event) {
  const typing = event.target.matches("select, textarea, input:not([type=checkbox])");
  return !(typing || event.ctrlKey || event.metaKey || event.altKey);
}

searchBox.addEventListener("keydown", (event) => event.key === "Escape" && main.focus());
document.getElementById("skip").addEventListener("click", () => main.focus());
