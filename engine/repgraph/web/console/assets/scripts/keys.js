// Single keys for what is done all day. They can be turned off, since speech input would set them off.

const keysAreOn = () => localStorage.getItem("repgraph keys") !== "off";

/** Each entry is `[key, what it does]`. */
function keyLegend(entries) {
  const onchange = ({ target }) => localStorage.setItem("repgraph keys", target.checked ? "on" : "off");
  return html(
    "p.keys",
    html("label", html("input", { type: "checkbox", checked: keysAreOn(), onchange }), "Keys"),
    entries.filter(Boolean).map(([key, does]) => html("span", html("kbd", key), " ", does)),
  );
}

/** A key that is held down acts once. */
function obeyKey(event, keys) {
  if (!isShortcut(event) || !keysAreOn() || !Object.hasOwn(keys, event.key)) return;
  event.preventDefault();
  if (!event.repeat || !main.querySelector(".decision")) keys[event.key]();
}
