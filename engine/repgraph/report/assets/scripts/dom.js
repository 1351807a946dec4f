// Build elements. Strings only ever become text nodes, so nothing in the data is taken for markup.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";
// Control characters, line separators, and the marks that reorder text.
const UNPRINTABLE = /[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

function printable(text) {
  return text.replace(UNPRINTABLE, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** `html("td.number.faint", {title: "..."}, child, [more, children])`. The attributes are optional. */
function html(selector, ...contents) {
  const [tag, ...classes] = selector.split(".");
  return filled(document.createElement(tag), classes, contents);
}

function svg(selector, ...contents) {
  const [tag, ...classes] = selector.split(".");
  return filled(document.createElementNS(SVG_NAMESPACE, tag), classes, contents);
}

function filled(element, classes, contents) {
  if (classes.length) element.classList.add(...classes);
  const attributes = contents[0]?.constructor === Object ? contents.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null || value === undefined || value === false) continue;
    if (name === "style") Object.assign(element.style, value); // the page's policy refuses style attributes
    else if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value === true ? "" : printable(String(value)));
  }
  return setChildren(element, contents);
}

/** Lists are flattened, and null, undefined and false are dropped. */
function setChildren(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity)) {
    if (child === null || child === undefined || child === false) continue;
    element.append(child instanceof Node ? child : printable(String(child)));
  }
  return element;
}

/** Call `draw` with the element's width once it is on the page, and whenever that width changes. */
function onWidth(element, draw) {
  let drawn = 0;
  new ResizeObserver(() =>
    requestAnimationFrame(() => {
      if (element.clientWidth && element.clientWidth !== drawn) draw((drawn = element.clientWidth));
    }),
  ).observe(element);
  return element;
}
