// The small pieces that views are made of.

const LOW_COLOUR = [191, 77, 0];
const MIDDLE_COLOURS = { light: [234, 235, 238], dark: [58, 66, 82] };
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

/** The same, with the odds against each honest cause folded away: their least is among the rest. */
function evidenceFacts(numbers) {
  const { odds = [], rest = [] } = Object.groupBy(Object.entries(numbers), ([name]) => (/^against[A-Z]/.test(name) ? "odds" : "rest"));
  return [
    numberFacts(Object.fromEntries(rest)),
    odds.length > 0 && html("details", html("summary", "Log odds against each innocent cause"), numberFacts(Object.fromEntries(odds))),
  ];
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
function scoreColour(score, middleColour) {
  const lean = 2 * unit(score) - 1;
  const end = lean < 0 ? LOW_COLOUR : HIGH_COLOUR;
  const strength = Math.abs(lean) ** 1.3;
  return middleColour.map((middle, channel) => Math.round(middle + (end[channel] - middle) * strength));
}

/** Black or white, whichever has more contrast by WCAG's measure of luminance. */
function inkOn(colour) {
  const [red, green, blue] = colour.map((channel) => ((channel / 255 + 0.055) / 1.055) ** 2.4);
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.179 ? "#000" : "#fff";
}

function scoreStyle(score) {
  const [light, dark] = [MIDDLE_COLOURS.light, MIDDLE_COLOURS.dark].map((middle) => scoreColour(score, middle));
  return { background: `light-dark(rgb(${light}), rgb(${dark}))`, color: `light-dark(${inkOn(light)}, ${inkOn(dark)})` };
}

const scoreChip = (score) => (missing(score) ? NONE : html("span.score", { style: scoreStyle(score) }, brief(score)));

function meter(share, text) {
  return html("span.meter", html("span.track", html("span", { style: { width: percent(share) } })), html("span", text));
}

const credibilityMeter = (credibility) => meter(credibility, fixed(credibility));

/** Says so when a list was cut. */
function cutNote(shown, total, what) {
  return shown < total && note(`${source.holds} ${whole(shown)} of ${whole(total)} ${what}.`);
}
