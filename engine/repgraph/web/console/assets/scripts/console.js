// The console: show the screen that the address names, and keep it up to date.

const BEAT_SECONDS = 2;

async function serviceScreen(id) {
  const { view, levels } = await get("service", { id });
  source.levels = levels;
  return { contents: servicePage(view, (burst) => html("p", html("a", { href: address("burst", burst) }, "Open the case"))) };
}

/**
 * The first part of an address -> its screen, and its section of the header. A screen has `contents`, and may have
 * `keys`, a `start()` that picks what gets the focus, and a `refresh()`, which is called when the server has news,
 * or at every beat if it is `restless`.
 */
const SCREENS = new Map([
  ["", [queueScreen, "queue"]],
  ["ring", [(id) => caseScreen({ kind: "ring", id }), "queue"]],
  ["burst", [(id) => caseScreen({ kind: "burst", id }), "queue"]],
  ["user", [userScreen, "queue"]],
  ["service", [serviceScreen, null]],
  ["decided", [decidedScreen, "decided"]],
  ["ruling", [keptScreen, "decided"]],
  ["overview", [overviewScreen, "overview"]],
]);

let analyst = null;
let screen = {};
let turn = 0;
/** The server's pulse, and the minute, when the screen was last brought up to date. */
let lastPulse = null;

function faultScreen(error) {
  if (!(error instanceof Refused)) reportError(error);
  const back = html("a", { href: "#/" }, "Back to the queue");
  const [title, text] = error.isPassing
    ? ["The server is away", "This page comes back by itself when the server does."]
    : [error.status === 404 ? "Not found" : "This cannot be shown", [error.message, " ", back]];
  return { contents: html("div.card.empty-state", html("h1", title), html("p", text)), failed: error.isPassing };
}

function display(next, section) {
  screen = next;
  present(screen.contents, section);
  main.inert = false;
}

/** False if the analyst has moved on meanwhile. */
async function load() {
  const [name, id, options] = currentRoute();
  const [open, section] = SCREENS.get(name) ?? SCREENS.get("");
  const mine = ++turn;
  main.inert = true;
  const next = await open(id, options).catch(faultScreen);
  if (mine === turn) display(next, section);
  return mine === turn;
}

async function show() {
  if (!analyst || !(await load())) return;
  scrollTo(0, 0);
  if (document.activeElement === searchBox && screen.search) return;
  searchBox.value = currentRoute()[2].get("search") ?? "";
  const start = screen.start?.();
  (start ?? main).focus({ preventScroll: !start });
}

/** Read the same case afresh, and say this in its bar. */
async function reload(message) {
  if (!(await load())) return;
  if (message) screen.bar?.tell(...message);
  (screen.bar?.element ?? main).focus({ preventScroll: true });
}

function setAnalyst(name) {
  analyst = name;
  document.body.classList.toggle("signed-out", !name);
  setChildren(document.getElementById("analyst"), name);
}

function enter(name) {
  setAnalyst(name);
  show();
}

function leave(remark) {
  setAnalyst(null);
  turn++;
  searchBox.value = "";
  display(signInScreen(remark, enter));
  screen.start().focus();
}

async function signOut() {
  await request("DELETE", "session");
  sessionStorage.clear();
  history.replaceState(null, "", "#/");
  leave("You are signed out.");
}

async function greet() {
  try {
    const { analyst: name } = await request("GET", "session");
    return name ? enter(name) : leave();
  } catch (error) {
    display({ ...faultScreen(error), failed: true });
  }
}

async function beat() {
  if (!analyst) return screen.failed && greet();
  const [current, pulse] = [screen, JSON.stringify([await get("pulse"), Math.floor(Date.now() / 1000 / MINUTE)])];
  if (main.inert || current !== screen) return;
  if (screen.failed) await show();
  else if (screen.restless || pulse !== lastPulse) await screen.refresh?.();
  lastPulse = pulse;
}

const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));

function searched() {
  if (screen.search && !main.inert) return screen.search(searchBox.value);
  history.pushState(null, "", queueAddress({ search: searchBox.value }));
  return show();
}

addEventListener("hashchange", show);
addEventListener("keydown", (event) => {
  if (analyst && !main.inert) obeyKey(event, { "/": () => searchBox.select(), ...screen.keys });
});
serverEvents.addEventListener(
  "signedout",
  () => analyst && leave("Your session has ended. Sign in again to go on where you were."),
);
document.getElementById("sign-out").addEventListener("click", () => signOut().catch(unlessRefused));
const searchSoon = afterTyping(searched);
searchBox.addEventListener("input", searchSoon);
searchBox.addEventListener("keydown", async ({ key }) => {
  if (key !== "Enter") return;
  await searchSoon.now();
  (main.querySelector("a.case") ?? main.querySelector("a.name"))?.focus();
});

await greet();
for (;;) {
  await pause(BEAT_SECONDS);
  if (!document.hidden) await beat().catch((error) => error instanceof Refused || reportError(error));
}
