// A ring's ratings as a grid of targets by members, beside what everyone else gave the same targets.

const liftedFirst = (targets) => [...targets].sort((a, b) => (b.direction === "up") - (a.direction === "up"));

function ratingGrid({ ring, outsiders }) {
  const given = new Map(ring.targets.map((target) => [target.service, new Map()]));
  for (const rating of ring.ratings) if (rating.counts) given.get(rating.service).set(rating.user, rating);

  const row = (target) =>
    html(
      "tr",
      html("th", { scope: "row" }, serviceLink(target.service, target.name)),
      html("td.outsiders", outsiderBar(outsiders[ring.targets.indexOf(target)])),
      html("td.count", whole(target.outsiders)),
      html("td.mean", fixed(target.outsiders_mean)),
      html("td.mean.divided", fixed(target.members_mean)),
      ring.members.map((member) => gridCell(given.get(target.service).get(member.user))),
    );
  const groups = html(
    "tr.groups",
    html("td"),
    html("th", { colspan: 3, scope: "colgroup" }, "Outsiders"),
    html("th.divided", { colspan: ring.members.length + 1, scope: "colgroup" }, "Members"),
  );
  const names = html(
    "tr",
    html("th", { scope: "col" }, "Target"),
    html("th", { scope: "col" }, "Scores"),
    html("th.count", { scope: "col", title: "How many outsiders rated it" }, "By"),
    html("th.mean", { scope: "col" }, "Mean"),
    html("th.mean.divided", { scope: "col" }, "Mean"),
    ring.members.map((member) => html("th.member", { scope: "col" }, userLink(member.user))),
  );
  const body = html("tbody", liftedFirst(ring.targets).map(row));
  const grid = html("table.grid", { "aria-label": "Ratings of the targets" }, html("thead", groups, names), body);
  return [html("div.scroll", { tabindex: 0 }, grid), scoreLegend()];
}

function gridCell(rating) {
  if (missing(rating?.score)) return html("td.cell.empty", { title: "No rating" }, "·");
  const title = `${rating.user} gave ${brief(rating.score)}${missing(rating.at) ? "" : ` on ${minute(rating.at)}`}`;
  return html("td.cell", { style: scoreStyle(rating.score), title }, brief(rating.score));
}

function outsiderBar(counts) {
  if (!sum(counts)) return html("small", "No other rater");
  const part = (count, place) => {
    const level = source.levels[place];
    const style = { ...scoreStyle(level), flexGrow: count };
    const title = `${counted(count, "outsider")} gave ${brief(level)}`;
    return count > 0 && html("div", { style, title }, html("span", brief(level)));
  };
  return html("div.shares", counts.map(part));
}

function scoreLegend() {
  const levels = source.levels.filter((_, place) => source.levels.length <= 11 || place % 5 === 0);
  return html("p.note.score-legend", "Scores", levels.map(scoreChip), html("span", "· stands for no rating"));
}
