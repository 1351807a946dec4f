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
