// A service's ratings over time, and their spread over the scale.

const HISTORY = { top: 30, scoresEnd: 230, barsTop: 280, barsEnd: 335 };
const markScatter = () => Math.min(18, (0.6 * (HISTORY.scoresEnd - HISTORY.top)) / (source.levels.length - 1));

const kindsIn = (counts) => Object.keys(KINDS).filter((kind) => counts[kind]);

function historyChart({ service, history }) {
  const { activity, points, running_mean: runningMean } = history;
  if (!activity) return note("These ratings have no times, so there is no history to draw.");
  if (sum(Object.values(history.spread).flat()) === 1) {
    const [{ user, score, at }] = points;
    return html("p", userLink(user), " gave the only rating, ", scoreChip(score), `, at ${clock(at)} UTC.`);
  }
  const bursts = service.bursts.filter((burst) => !missing(burst.start));
  const kinds = kindsIn(activity.counts);
  const y = linear(scale.low, scale.high, HISTORY.scoresEnd, HISTORY.top);

  const drawing = chart("Each rating by time and score, above ratings per period", HISTORY.barsEnd + AXIS_HEIGHT, (width) => {
    const x = linear(activity.start, activity.end, MARGIN.left + 6, width - MARGIN.right);
    return [
      timeAxis(x, activity.start, activity.end, HISTORY.barsEnd),
      scoreAxis(y, width),
      svg("text.strong", { x: 0, y: 11 }, "Score"),
      bursts.map((burst) => burstBand(burst, x, width, bursts.length)),
      kinds.map((kind) => points.filter((point) => point.kind === kind).map((point, place) => ratingMark(point, place, x, y))),
      svg("polyline.running-mean", { points: runningMean.map(([at, mean]) => `${x(at)},${y(mean)}`).join(" ") }),
      !missing(service.reputation) &&
        svg("path.reputation", { d: `M${MARGIN.left} ${y(service.reputation)}H${width - MARGIN.right}` }),
      svg("text.strong", { x: 0, y: HISTORY.barsTop - 14 }, `Ratings per ${periodLength(activity)}`),
      activityBars(activity, kinds, x, HISTORY.barsTop, HISTORY.barsEnd),
    ];
  });
  const timed = sum(Object.values(activity.counts).flat());
  const untimed = sum(Object.values(history.spread).flat()) - timed;
  return [
    legend([
      ...kinds.map((kind) => [KINDS[kind].label, mark(kind, 0, 0)]),
      runningMean.length > 0 && ["Running mean of ordinary ratings", lineKey("running-mean")],
      !missing(service.reputation) && ["Reputation", lineKey("reputation")],
    ]),
    drawing,
    points.length < timed &&
      note(`The marks are an even sample of each kind: ${whole(points.length)} of ${whole(timed)} ratings. The bars count all.`),
    untimed > 0 && note(`Not drawn, for want of a time: ${counted(untimed, "rating")}.`),
  ];
}

function scoreAxis(y, width) {
  const every = source.levels.length > 11 ? 5 : source.levels.length > 7 ? 2 : 1;
  return source.levels.filter((_, place) => place % every === 0).map((level) => [
    svg("path.gridline", { d: `M${MARGIN.left} ${y(level)}H${width - MARGIN.right}` }),
    svg("text", { x: MARGIN.left - 8, y: y(level) + 4, "text-anchor": "end" }, brief(level)),
  ]);
}

function ratingMark({ user, score, at, kind }, place, x, y) {
  const about = tooltip(`${user} gave ${brief(score)} on ${minute(at)}`);
  const shape = mark(kind, x(at), y(score) + jitter(place) * markScatter(), about);
  return markLink(user, shape);
}

function burstBand({ id, start, end }, x, width, among) {
  const [left, right] = [x(start) - 7, x(end ?? start) + 7];
  const middle = Math.min(Math.max((left + right) / 2, 90), width - 50);
  return [
    svg("rect.band", { x: left, y: 16, width: right - left, height: HISTORY.barsEnd - 16 }, tooltip(`Burst ${id}`)),
    among <= 3 && svg("text.strong", { x: middle, y: 11, "text-anchor": "middle" }, among === 1 ? `Burst ${id}` : "Burst"),
  ];
}

/** A small bar chart for each kind of rating, so that they can be compared with or without times. */
function spreadChart({ spread }) {
  const panel = (kind) => {
    const [counts, most] = [spread[kind], Math.max(...spread[kind])];
    const dense = counts.length > 11;
    const bar = (count, place) =>
      html(
        "div",
        { title: `${counted(count, "rating")} at ${brief(source.levels[place])}` },
        html("small", count > 0 && (!dense || count === most) && whole(count)),
        html(`span.${kind}`, { style: { height: `${(56 * count) / most}px` } }),
        html("small.level", (!dense || place % 5 === 0) && brief(source.levels[place])),
      );
    return html("figure", html("figcaption", KINDS[kind].label, html("small", whole(sum(counts)))), html("div.bars", counts.map(bar)));
  };
  return html("div.spread", kindsIn(spread).map(panel));
}
