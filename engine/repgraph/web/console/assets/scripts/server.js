// Calls to the server, and the line that says when it is away.

const PATIENCE_SECONDS = 40;

/** The server's `error`, with the `status`. That is 0 if nothing came back. */
class Refused extends Error {
  constructor(status, fault) {
    super(sentenceOf(fault?.message ?? "the server is not answering"));
    Object.assign(this, { status, fault });
  }

  get isPassing() {
    return [0, 429, 502, 503, 504].includes(this.status);
  }
}

const sentenceOf = (text) => text.replace(/^(the|there|this|a|an|no|nothing|too)\b/, words).replace(/[^.?]$/, "$&.");

/** Tells the page of a session that has ended, whichever call finds that out. */
const serverEvents = new EventTarget();

async function request(method, path, body) {
  const headers = { "Content-Type": "application/json", "X-Repgraph-Console": "1" };
  let [status, answer] = [0, null];
  try {
    const signal = AbortSignal.timeout(PATIENCE_SECONDS * 1000);
    const response = await fetch(`console/${path}`, { method, headers, body: body && JSON.stringify(body), signal });
    [status, answer] = [response.status, unpacked(await response.text())];
  } catch {
    // Nothing came, or a proxy's page of excuses.
  }
  const refused = status === 200 ? null : new Refused(status, answer?.error);
  const away = refused?.isPassing ? `${status ? refused.message : "The server is not answering."} This page keeps trying.` : "";
  const line = document.getElementById("away");
  if (line.textContent !== away) line.textContent = away;
  if (status === 401 && path.startsWith("api/")) serverEvents.dispatchEvent(new Event("signedout"));
  if (refused) throw refused;
  return answer;
}

const asQuery = (values) => new URLSearchParams(Object.entries(values).filter(([, value]) => value)).toString();
const get = (name, values = {}) => request("GET", `api/${name}?${asQuery(values)}`);
const post = (name, body) => request("POST", `api/${name}`, body);

/** For work in the background. The line above tells of an absent server, and the next beat tries again. */
function unlessRefused(error) {
  if (!(error instanceof Refused)) throw error;
}

/** Wraps `load`, so that a call which a later one has overtaken gets the later one's answer. */
function latestOnly(load) {
  let latest;
  return async (...values) => {
    for (let awaited = (latest = load(...values)); ; awaited = latest) {
      const answer = await awaited;
      if (awaited === latest) return answer;
    }
  };
}
