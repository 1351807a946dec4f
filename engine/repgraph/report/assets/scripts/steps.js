// From a service's plain mean to its reputation, as a waterfall that is also a table.

const STEP_DIGITS = 3;

function stepsChart({ mean_rating: mean, reputation, steps, method }) {
  const scores = [mean, reputation, ...steps.map((step) => step.after)];
  const [least, most] = [Math.min(...scores), Math.max(...scores)];
  // A small correction must look small, so the axis spans a good part of the scale at least.
  const slack = Math.max(0, (scale.high - scale.low) / 4 - (most - least)) / 2;
  const place = linear(least - slack, most + slack, 0.03, 0.97);

  const row = (label, drawn, shift, score, selector = "tr") =>
    html(
      selector,
      html("th", { scope: "row" }, label),
      html("td.lane", drawn),
      html("td.number", shift),
      html("td.number", fixed(score, STEP_DIGITS)),
    );
  const end = (label, score) => row(label, html("span.pin", { style: { left: percent(place(score)) } }), "", score, "tr.total");
  const step = ({ shift, after, ...cause }) => {
    const [from, to] = [place(after - shift), place(after)];
    const style = { left: percent(Math.min(from, to)), width: percent(Math.abs(to - from)) };
    return row(stepLabel(cause), html(shift < 0 ? "span.step.down" : "span.step.up", { style }), signed(shift, STEP_DIGITS), after);
  };
  return html(
    "table.steps",
    { "aria-label": "Steps" },
    html("thead", html("tr", html("th", "Step"), html("td.lane"), html("th.number", "Shift"), html("th.number", "Score"))),
    html("tbody", end("Plain mean", mean), steps.map(step), end(`Reputation by ${method}`, reputation)),
  );
}

function stepLabel({ cause, finding, sentence }) {
  return cause === "ring" && finding ? joined(sentence.split(finding), ringLink(finding)) : sentence;
}
