// When a ring acted: against its targets' whole history, and then rating by rating.

const ACTIVITY_HEIGHT = 100;
const LANE_HEIGHT = 22;
const PIXELS_PER_LETTER = 7;

function timeline({ ring, activity }) {
  const ratings = ring.ratings.filter((rating) => !missing(rating.at) && !missing(rating.score));
  if (!activity || !ratings.length) return note("These ratings have no times, so there is no timeline to draw.");
  return [
    html("h3", `The targets' whole history, in ratings per ${periodLength(activity)}`),
    legend([["Members", boxKey("members")], ["Outsiders", boxKey("outsiders")]]),
    chart("Ratings of the targets per period", ACTIVITY_HEIGHT + AXIS_HEIGHT, (width) => {
      const x = linear(activity.start, activity.end, MARGIN.left + 6, width - MARGIN.right);
      return [
        timeAxis(x, activity.start, activity.end, ACTIVITY_HEIGHT),
        activityBars(activity, ["members", "outsiders"], x, 8, ACTIVITY_HEIGHT),
      ];
    }),
    html("h3", "The members' ratings, one by one"),
    legend([["Upper half of the scale", scoreMark(scale.high, 0, 0)], ["Lower half", scoreMark(scale.low, 0, 0)]]),
    lanes(ring.targets, ratings),
  ];
}

function lanes(targets, ratings) {
  const times = ratings.map((rating) => rating.at);
  const slack = Math.max(MINUTE, (Math.max(...times) - Math.min(...times)) / 50);
  const [start, end] = [Math.min(...times) - slack, Math.max(...times) + slack];
  const bottom = targets.length * LANE_HEIGHT;
  const middles = new Map(targets.map((target, place) => [target.service, (place + 0.5) * LANE_HEIGHT]));

  return chart("The members' ratings of each target over time", bottom + AXIS_HEIGHT, (width) => {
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
      return svg("a", { href: address("user", user), tabindex: -1 }, shape);
    };
    return [timeAxis(x, start, end, bottom), targets.map(lane), ratings.map(point)];
  });
}

function scoreMark(score, x, y, ...contents) {
  const transform = `translate(${x} ${y}) rotate(${unit(score) < 0.5 ? 180 : 0})`;
  return svg("path.scored", { d: "M0 -5 5 4H-5z", transform, fill: scoreColour(score) }, contents);
}

function shortened(text, letters) {
  const characters = [...text];
  return characters.length > letters ? `${characters.slice(0, letters - 1).join("")}…` : text;
}
