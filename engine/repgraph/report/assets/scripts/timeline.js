// When a ring acted: against its targets' whole history, and then rating by rating.

const ACTIVITY_HEIGHT = 100;
const LANE_HEIGHT = 22;
const PIXELS_PER_LETTER = 7;
const RUSH = { ratings: 0.9, time: 1 / 3 };

const timedRatings = (ring) => ring.ratings.filter((rating) => !missing(rating.at) && !missing(rating.score));

/** The run of most ratings that takes the least time, in order. Null unless stragglers take up most of the span. */
function rushOf(ratings) {
  const ordered = [...ratings].sort((a, b) => a.at - b.at);
  const size = Math.ceil(RUSH.ratings * ordered.length);
  if (size === ordered.length) return null;
  const lengths = ordered.slice(size - 1).map((last, first) => last.at - ordered[first].at);
  const shortest = Math.min(...lengths);
  if (shortest >= RUSH.time * (ordered.at(-1).at - ordered[0].at)) return null;
  const start = ordered[lengths.indexOf(shortest)].at;
  // Its own fringes belong to it.
  return ordered.filter(({ at }) => at >= start - shortest / 4 && at <= start + shortest + shortest / 4);
}

function timeline({ ring, activity }) {
  const ratings = timedRatings(ring);
  if (!activity || !ratings.length) return note("These ratings have no times, so there is no timeline to draw.");
  return [targetsHistory(activity), closeUp(liftedFirst(ring.targets), ratings)];
}

function targetsHistory(activity) {
  const compared = Boolean(activity.counts.outsiders);
  return [
    html("h3", `${compared ? "The targets' whole history" : "Their whole history"}, in ratings per ${periodLength(activity)}`),
    compared && legend([["Members", boxKey("members")], ["Outsiders", boxKey("outsiders")]]),
    chart("Ratings of the targets per period", ACTIVITY_HEIGHT + AXIS_HEIGHT, (width) => {
      const x = linear(activity.start, activity.end, MARGIN.left + 6, width - MARGIN.right);
      return [
        timeAxis(x, activity.start, activity.end, ACTIVITY_HEIGHT),
        activityBars(activity, ["members", "outsiders"], x, 8, ACTIVITY_HEIGHT),
      ];
    }),
  ];
}

/** A few stragglers would squeeze all the others into one spot, so they are drawn on request. */
function closeUp(targets, ratings) {
  const rush = rushOf(ratings);
  const drawing = html("div.lanes", lanes(targets, rush ?? ratings));
  if (!rush) return drawing;
  const onchange = ({ target }) => setChildren(drawing, lanes(targets, target.checked ? ratings : rush));
  const rest = `Also show ${counted(ratings.length - rush.length, "rating")} from outside this period`;
  return [drawing, html("label.note", html("input", { type: "checkbox", onchange }), rest)];
}

function lanes(targets, ratings) {
  const times = ratings.map((rating) => rating.at);
  const slack = Math.max(MINUTE, (Math.max(...times) - Math.min(...times)) / 50);
  const [start, end] = [Math.min(...times) - slack, Math.max(...times) + slack];
  const bottom = targets.length * LANE_HEIGHT;
  const middles = new Map(targets.map((target, place) => [target.service, (place + 0.5) * LANE_HEIGHT]));

  const drawing = chart("The members' ratings of each target over time", bottom + AXIS_HEIGHT, (width) => {
    const names = targets.map((target) => serviceName(target.service, target.name));
    const letters = Math.min(Math.max(...names.map((name) => name.length)), Math.floor(width / 4 / PIXELS_PER_LETTER));
    const x = linear(start, end, letters * PIXELS_PER_LETTER + 12, width - MARGIN.right);
    const lane = ({ service }, place) => [
      svg("path.gridline", { d: `M${x(start)} ${middles.get(service)}H${x(end)}` }),
      svg("text.strong", { x: 0, y: middles.get(service) + 4 }, shortened(names[place], letters), tooltip(names[place])),
    ];
    const point = ({ user, service, score, at }, place) => {
      const about = tooltip(`${user} gave ${brief(score)} on ${minute(at)}`);
      const shape = scoreMark(score, x(at), middles.get(service) + jitter(place) * 8, about);
      return markLink(user, shape);
    };
    return [timeAxis(x, start, end, bottom), targets.map(lane), ratings.map(point)];
  });
  return [
    html("h3", "Their ratings of the targets, one by one ", html("small", span(Math.min(...times), Math.max(...times)))),
    legend([["Upper half of the scale", scoreMark(scale.high, 0, 0)], ["Lower half", scoreMark(scale.low, 0, 0)]]),
    drawing,
  ];
}

function scoreMark(score, x, y, ...contents) {
  const [half, d] = unit(score) < 0.5 ? ["lower", "M0 5 5 -4H-5z"] : ["upper", "M0 -5 5 4H-5z"];
  return svg(`path.scored.${half}`, { d, transform: `translate(${x} ${y})` }, contents);
}

function shortened(text, letters) {
  const characters = [...text];
  return characters.length > letters ? `${characters.slice(0, letters - 1).join("")}…` : text;
}
