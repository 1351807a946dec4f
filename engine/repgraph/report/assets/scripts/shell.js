// Commands that are safe to paste into a POSIX shell, whatever an id holds.

function quoted(word) {
  if (/^[\w@%+:,./-]+$/.test(word)) return word;
  if (printable(word) === word) return `'${word.replaceAll("'", "'\\''")}'`;
  // Pasted as they are, control characters would act on the terminal.
  const bytes = [...new TextEncoder().encode(word)].map((byte) => {
    const character = String.fromCharCode(byte);
    return /[\w ]/.test(character) ? character : `\\${byte.toString(8).padStart(3, "0")}`;
  });
  return `$'${bytes.join("")}'`;
}

/** The command on this report's store. Null if an operand holds a NUL, at which a shell would cut it short. */
function commandLine(command, operands = [], options = []) {
  if (operands.some((operand) => operand.includes("\0"))) return null;
  const store = data.home ? ["--home", data.home] : [];
  const dashed = operands.some((operand) => operand.startsWith("-"));
  const rest = dashed ? [...options, "--", ...operands] : [...operands, ...options];
  return ["repgraph", ...store, ...command, ...rest].map(quoted).join(" ");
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
