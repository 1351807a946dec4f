// The page changes nothing itself. It writes out the command that records a verdict.

const DECISIONS = {
  fraud: "The ratings will count for nothing.",
  honest: "The present ratings will not be flagged again.",
  clear: "An earlier verdict is withdrawn.",
};

function verdictCard(kind, id) {
  const [meaning, command] = [html("p.note"), html("div")];
  const why = html("input", { type: "text", placeholder: "Why? For the record", "aria-label": "Why" });
  const choice = (decision, place) =>
    html("label", html("input", { type: "radio", name: "decision", value: decision, checked: place === 0 }), words(decision));
  const choices = html("div.choices", { role: "radiogroup", "aria-label": "Verdict" }, Object.keys(DECISIONS).map(choice));

  function update() {
    const decision = choices.querySelector(":checked").value;
    setChildren(meaning, `${DECISIONS[decision]} This takes effect at the next `, html("code", "repgraph score"), ".");
    setChildren(command, commandBox(commandLine(["verdict", kind], [id, decision], why.value ? ["--why", why.value] : [])));
  }

  update();
  const lead = kind === "ring" ? "Run this to give the verdict on every present member." : "Run this to give the verdict.";
  return card("Decide", lead, html("div.decide", { oninput: update }, choices, why), command, meaning);
}
