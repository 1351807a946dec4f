// What the SVG charts share: scales, the time axis, marks, legends, and bars of activity.

/** Each kind of rating has a shape as well as a colour. They are drawn in this order, the telling ones on top. */
const KINDS = {
  uncounted: { label: "Superseded or blocked", shape: "M-3 -3 3 3M-3 3 3 -3" },
  ordinary: { label: "Ordinary", shape: "M-3 0a3 3 0 1 0 6 0a3 3 0 1 0 -6 0" },
  flagged: { label: "Otherwise flagged", shape: "M-3.5 -3.5h7v7h-7z" },
  burst: { label: "In a burst", shape: "M0 -5 4.8 3.5H-4.8z" },
  ring: { label: "By a ring", shape: "M0 -5 5 0 0 5 -5 0z" },
};
const MARGIN = { left: 40, right: 12 };
const AXIS_HEIGHT = 24;
const PIXELS_PER_TICK = 72;
const HALF_DIGIT = 3.2;
const TICK_STEPS = [
  ...[1, 2, 5, 10, 20, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 3, 4, 7, 14].map((count) => count * DAY),
];

const linear = (from, to, start, end) => (value) => start + ((value - from) / (to - from || 1)) * (end - start);
const tooltip = (text) => svg("title", text);

/** A chart that is drawn again, by `draw(width)`, to fit its box. */
function chart(description, height, draw) {
  const box = html("div.chart", { style: { height: `${height}px` } });
  return onWidth(box, (width) =>
    setChildren(box, svg("svg", { width, height, role: "group", "aria-label": description }, draw(width))),
  );
}

function mark(kind, x, y, ...contents) {
  return svg(`path.mark.${kind}`, { d: KINDS[kind].shape, transform: `translate(${x} ${y})` }, contents);
}

/** For the mouse alone: the keyboard would have hundreds to pass, and finds the same users in the tables. */
const markLink = (user, shape) => svg("a", { href: address("user", user), tabindex: -1, "aria-hidden": "true" }, shape);

/** Each entry is `[label, what to draw around the origin]`. */
function legend(entries) {
  const key = (shape) => svg("svg", { viewBox: "-9 -7 18 14", width: 18, height: 14, "aria-hidden": "true" }, shape);
  return html("ul.legend", entries.filter(Boolean).map(([label, shape]) => html("li", key(shape), label)));
}

const lineKey = (kind) => svg(`path.${kind}`, { d: "M-9 0H9" });
const boxKey = (kind) => svg(`rect.${kind}`, { x: -6, y: -6, width: 12, height: 12 });

/** At most `most` round times, each with its label. */
function timeTicks(start, end, most) {
  const gap = (end - start) / most;
  const step = TICK_STEPS.find((seconds) => seconds >= gap);
  const ticks = [];
  if (step) {
    for (let at = Math.ceil(start / step) * step; at <= end; at += step) ticks.push([at, at % DAY ? clock(at) : day(at)]);
    return ticks;
  }
  const months = [1, 2, 3, 4, 6].find((count) => (count * YEAR) / 12 >= gap) ?? 12 * Math.ceil(gap / YEAR);
  const date = new Date(start * 1000);
  date.setUTCMonth(0, 1);
  date.setUTCHours(0, 0, 0);
  for (; date / 1000 <= end; date.setUTCMonth(date.getUTCMonth() + months)) {
    if (date / 1000 >= start) ticks.push([date / 1000, day(date / 1000).slice(0, months < 12 ? -3 : -6)]);
  }
  return ticks;
}

/** Grid lines from the top down to `bottom`, labelled below it. */
function timeAxis(x, start, end, bottom) {
  const most = Math.max(3.5, (x(end) - x(start)) / PIXELS_PER_TICK);
  return timeTicks(start, end, most).map(([at, label]) => [
    svg("path.gridline", { d: `M${x(at)} 0V${bottom + 4}` }),
    x(at) + label.length * HALF_DIGIT <= x(end) + MARGIN.right &&
      svg("text", { x: x(at), y: bottom + 17, "text-anchor": "middle" }, label),
  ]);
}

/** Ratings per period, stacked in the order of `kinds`, between two heights. */
function activityBars({ start, end, counts }, kinds, x, top, bottom) {
  const present = kinds.filter((kind) => counts[kind]);
  const totals = counts[present[0]].map((_, period) => sum(present.map((kind) => counts[kind][period])));
  const [most, length] = [Math.max(...totals), (end - start) / totals.length];
  const y = linear(0, most, bottom, top);
  const width = Math.max(1, x(start + length) - x(start) - 1);
  const bars = totals.map((_, period) => {
    const from = start + period * length;
    let below = 0;
    return present.filter((kind) => counts[kind][period]).map((kind) => {
      const count = counts[kind][period];
      const box = { x: x(from), y: y((below += count)), width, height: bottom - y(count) };
      return svg(`rect.${kind}`, box, tooltip(`${span(from, from + length)}: ${whole(count)} ${kind}`));
    });
  });
  const label = (count) => svg("text", { x: MARGIN.left - 8, y: y(count) + 4, "text-anchor": "end" }, whole(count));
  return [bars, label(most), label(0), svg("path.axis", { d: `M${x(start)} ${bottom}H${x(end)}` })];
}

/** A hollow dot for one score and a solid one for another, on the whole scale. */
function dumbbell(...scores) {
  if (scores.some(missing)) return null;
  const [from, to] = scores.map((score) => 5 + 130 * unit(score));
  return svg(
    `svg.dumbbell.${to < from ? "down" : "up"}`,
    { width: 140, height: 12, "aria-hidden": "true" },
    svg("path.gridline", { d: "M5 6H135" }),
    svg("path.move", { d: `M${from} 6H${to}` }),
    svg("circle.from", { cx: from, cy: 6, r: 3.5 }),
    svg("circle.to", { cx: to, cy: 6, r: 4 }),
  );
}

const periodLength = ({ start, end, counts }) => duration((end - start) / Object.values(counts)[0].length);

/** A fixed scatter from -0.5 to 0.5, so that equal marks do not hide each other. */
const jitter = (place) => ((0.5 + place * 0.618034) % 1) - 0.5;
