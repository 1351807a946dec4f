// The page changes nothing itself. It writes out the command that records a verdict.

const DECISIONS = {
  fraud: "The ratings will count for nothing.",
  honest: "The present ratings will not be flagged again.",
  clear: "An earlier verdict is withdrawn.",
};

const BURST_DECISIONS = {
  ...DECISIONS,
  fraud: "This service's ratings in the burst's window will count for nothing. Nobody is judged.",
  honest: "This service's ratings in the burst's window will count. Nobody is judged.",
};

function verdictCard(kind, id) {
  const lead = kind === "ring" ? "Run this to give the verdict on every present member." : "Run this to give the verdict.";
  return card("Decide", lead, verdictForm(kind, id, DECISIONS));
}

function verdictForm(kind, id, decisions) {
  const [meaning, command] = [html("p.note"), html("div")];
  const why = html("input", { type: "text", placeholder: "Why? For the record", "aria-label": "Why" });
  const choice = (decision, place) =>
    html("label", html("input", { type: "radio", name: `decision-${id}`, value: decision, checked: place === 0 }), words(decision));
  const choices = html("div.choices", { role: "radiogroup", "aria-label": "Verdict" }, Object.keys(decisions).map(choice));

  function update() {
    const decision = choices.querySelector(":checked").value;
    setChildren(meaning, `${decisions[decision]} This takes effect at the next `, html("code", "repgraph score"), ".");
    setChildren(command, commandBox(commandLine(["verdict", kind], [id, decision], why.value ? ["--why", why.value] : [])));
  }

  update();
  return [html("div.decide", { oninput: update }, choices, why), command, meaning];
}
