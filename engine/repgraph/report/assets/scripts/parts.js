// The small pieces that views are made of.

const LOW_COLOUR = [191, 77, 0];
const MIDDLE_COLOUR = [234, 235, 238];
const HIGH_COLOUR = [23, 98, 178];
const DIRECTIONS = { up: ["▲", "Lifts"], down: ["▼", "Buries"], both: ["▲▼", "Lifts and buries"] };
const HINTS = {
  expectedRatings: "by chance alone",
  gap: "in points of the scale",
  contrast: "times raters' usual noise",
  spread: "times the typical distance",
  windowShare: "of others' ratings fall in its time",
  focus: "of their ratings go to targets",
  doubt: "of members may be misplaced",
  innocentShare: "of its raters may be honest",
  evidence: "log odds against any honest cause",
  againstChance: "that they met by chance",
  againstCrowd: "that they say what all say",
  againstTaste: "that they share a taste",
  againstLaunch: "that early raters are keener",
  againstChange: "that the services changed",
  againstFewOthers: "that too few others rated",
  expectedParties: "among honest households",
  linkEvidence: "log odds that the links add",
  kept: "of its weight is left",
  logOdds: "for the ring, against chance",
};
const SHARES = ["windowShare", "focus", "doubt", "innocentShare", "kept"];

const link = (view, id, text = id) => html("a.name", { href: address(view, id), title: id }, text);
const ringLink = (id) => link("ring", id);
const userLink = (id) => link("user", id);
const serviceLink = (id, name) => link("service", id, serviceName(id, name));
const joined = (items, separator = ", ") => items.flatMap((item, place) => (place ? [separator, item] : [item]));
const note = (...text) => html("p.note", text);
const notice = (...text) => html("p.notice", text);
const badge = (kind, ...text) => html(`span.badge.${kind}`, text);
const columns = (...cards) => html("div.columns", cards);

function heading(kind, title, ...details) {
  return html("div.heading", html("p.kind", kind), html("h1", title), html("p.details", details));
}

function card(title, lead, ...contents) {
  return html("section.card", html("h2", title), lead && html("p.lead", lead), contents);
}

/** Each figure is `[label, value, remark, href]`, of which the last two are optional. */
function figures(...items) {
  const tiles = items.filter(Boolean).map(([label, value, remark, href]) =>
    html(href ? "a.figure" : "div.figure", { href }, html("span", label), html("strong", value), html("small", remark)),
  );
  return html("div.figures", tiles);
}

/** Pairs of a name and a value. */
function facts(pairs) {
  return html("dl.facts", pairs.map(([name, value]) => html("div", html("dt", name), html("dd", value))));
}

/** The figures behind a rule. Those whose names do not say enough come with a hint. */
function numberFacts(numbers) {
  const hint = (name) => Object.hasOwn(HINTS, name) && html("small", HINTS[name]);
  const shown = (name, value) => (SHARES.includes(name) ? percentage(value) : brief(value));
  return facts(Object.entries(numbers).map(([name, value]) => [words(name), [shown(name, value), hint(name)]]));
}

function signalsCard(signals) {
  const entry = ({ name, value, meaning }) =>
    html("div", html("dt", words(name), html("small", meaning)), html("dd", brief(value)));
  return signals.length > 0 && card("Further figures", null, html("dl.signals", signals.map(entry)));
}

function directionBadge(direction) {
  const [arrow, text] = DIRECTIONS[direction];
  return badge(direction, html("span.arrow", { "aria-hidden": "true" }, arrow), text);
}

function verdictBadge(verdict) {
  return verdict && badge(verdict, { fraud: "✕ Fraud", honest: "✓ Honest", clear: "Withdrawn" }[verdict]);
}

/** From orange through grey to blue, which stay apart under every common kind of colour blindness. */
function scoreColour(score) {
  const lean = 2 * unit(score) - 1;
  const end = lean < 0 ? LOW_COLOUR : HIGH_COLOUR;
  const strength = Math.abs(lean) ** 1.3;
  return `rgb(${MIDDLE_COLOUR.map((middle, channel) => Math.round(middle + (end[channel] - middle) * strength))})`;
}

function scoreStyle(score) {
  return { background: scoreColour(score), color: Math.abs(2 * unit(score) - 1) > 0.85 ? "#fff" : "#11151c" };
}

const scoreChip = (score) => (missing(score) ? NONE : html("span.score", { style: scoreStyle(score) }, brief(score)));

function meter(share, text) {
  return html("span.meter", html("span.track", html("span", { style: { width: percent(share) } })), html("span", text));
}

/** Says so when a list was cut. */
function cutNote(shown, total, what) {
  return shown < total && note(`This file holds ${whole(shown)} of ${whole(total)} ${what}.`);
}

function commandBox(line) {
  if (line === null) return note("This id holds a NUL character, which no shell can pass on. Use the Python API.");
  // A word in a box of its own does not break at its hyphens.
  const code = html("code", joined(line.split(" ").map((word) => html("span", word)), " "));
  const copy = async ({ target }) => {
    getSelection().selectAllChildren(code);
    try {
      await navigator.clipboard.writeText(line);
      target.textContent = "Copied";
    } catch {
      target.textContent = "Selected"; // the browser denies this page the clipboard
    }
  };
  return html("div.command", code, html("button", { type: "button", onclick: copy }, "Copy"));
}

/** The view of something that this file does not explain. */
function absentView(kind, id, known) {
  const why = known
    ? `This report lists the ${kind}, but had no room to explain it.`
    : `This report does not hold a ${kind} with this id. It explains those that matter most to an investigation.`;
  const ask = card("Not in this report", `${why} The terminal explains any:`, commandBox(commandLine([kind], [id])));
  return [heading(words(kind), id), known && figures(...known), ask];
}
