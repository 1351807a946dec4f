// Parts of a page that change while it is read.

const TYPING_MILLISECONDS = 150;

const focusKey = (element) =>
  [element.tagName, element.dataset.key ?? element.getAttribute("href") ?? element.ariaLabel ?? element.textContent].join();
const focusables = (box) => [...box.querySelectorAll("a[href], button:enabled, input, select, summary")];

/** A box with `update(value)`, which draws only a new value, keeps the focus where it was, and says if it drew. */
function region(draw, value, selector = "div.region") {
  const box = html(selector);
  let drawn;
  box.update = (next) => {
    if (drawn === (drawn = JSON.stringify(next))) return false;
    const [focused, before] = [document.activeElement, focusables(box)];
    setChildren(box, draw(next));
    if (!before.includes(focused)) return true;
    const after = focusables(box);
    const heir =
      after.find((element) => focusKey(element) === focusKey(focused)) ?? after[before.indexOf(focused)] ?? after.at(-1);
    (heir ?? main).focus({ preventScroll: true });
    return true;
  };
  box.update(value);
  return box;
}

const action = (selector, text, onclick, attributes = {}) => html(selector, { type: "button", onclick, ...attributes }, text);

function emptyState(title, ...text) {
  return html("div.empty-state", html("h2", title), html("p", text));
}

const age = (at) => (Date.now() / 1000 - at < 2 * MINUTE ? "just now" : duration(Date.now() / 1000 - at));

/** Calls `act` once the typing pauses, or at once through `now()`. */
function afterTyping(act) {
  let timer;
  const now = () => {
    clearTimeout(timer);
    return act();
  };
  const soon = () => {
    clearTimeout(timer);
    timer = setTimeout(act, TYPING_MILLISECONDS);
  };
  return Object.assign(soon, { now });
}
