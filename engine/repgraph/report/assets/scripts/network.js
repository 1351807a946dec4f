// A ring as a graph to explore: members and the links that they share in the middle, their targets above and below.

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const LABELLED_MEMBERS = 12;
const LABEL_LETTERS = 24;
const ZOOM_STEP = 1.4;
const MEMBERS_REACH = 78;
const TARGETS_REACH = 146;
const ROW_HEIGHT = 34;

const themeColour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** The one graph that is alive. Cytoscape listens on the window, so it must be ended when its view goes. */
let liveGraph = null;

function endGraph() {
  liveGraph?.destroy();
  liveGraph = null;
}

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => liveGraph?.style(networkStyle()));

function network(view) {
  const { ring, similarities } = view;
  const canvas = html("div.canvas", { role: "img", "aria-label": "Members and the targets that they rated" });
  const panel = html("p.picked", { "aria-live": "polite" });
  const option = ({ data: node }) => html("option", { value: node.id }, `${node.hit ? "Target" : node.link ? "Link" : "Member"} ${node.label}`);
  const picker = html(
    "select",
    { "aria-label": "Pick a member or a target", onchange: () => pick(picker.value) },
    html("option", { value: "" }, "Pick a node…"),
    networkNodes(view, LABEL_LETTERS).map(option),
  );
  const alike = html("input", { type: "checkbox", onchange: showAlike });

  function pick(id) {
    const node = id ? liveGraph.getElementById(id) : null;
    picker.value = id;
    liveGraph.elements().removeClass("faded picked");
    if (node) liveGraph.elements().difference(node.addClass("picked").closedNeighborhood()).addClass("faded");
    setChildren(panel, node ? nodeSummary(node.data()) : "Click a node to see its ratings. Drag nodes to untangle them.");
  }

  function showAlike() {
    liveGraph.edges(".alike").remove();
    if (alike.checked) liveGraph.add(similarityEdges(view));
    pick(picker.value);
  }

  onWidth(canvas, (width) => {
    endGraph();
    // Two targets must fit side by side, or one hides the other's edges.
    const nodes = networkNodes(view, Math.min(LABEL_LETTERS, Math.floor(width / 2 / PIXELS_PER_LETTER) - 5));
    const { places, height } = arrangement(nodes, width);
    canvas.style.height = `${height}px`;
    liveGraph = drawGraph(canvas, [...nodes, ...ratingEdges(ring), ...linkEdges(nodes)], places);
    fitGraph();
    liveGraph.on("tap", ({ target }) => pick(target.isNode?.() ? target.id() : ""));
    showAlike();
  });

  const button = (label, text, onclick) => html("button", { type: "button", "aria-label": label, onclick }, text);
  const tools = html(
    "div.tools",
    picker,
    similarities.length > 0 && html("label", alike, "Similarity"),
    html(
      "span.buttons",
      button("Zoom out", "−", () => zoomBy(1 / ZOOM_STEP)),
      button("Zoom in", "+", () => zoomBy(ZOOM_STEP)),
      button("Fit the graph", "Fit", fitGraph),
    ),
  );
  const keys = legend([
    ["Member", svg("circle.members", { r: 5 })],
    ["Target", boxKey("target")],
    closeLinks(view).length > 0 && ["Shared link", svg("path.shared", { d: "M0-7L7 0L0 7L-7 0Z" })],
    ["High rating", lineKey("high")],
    ["Low rating", lineKey("low")],
  ]);
  return [tools, canvas, keys, panel];
}

function drawGraph(container, elements, places) {
  const layout = { name: "preset", positions: (node) => places.get(node.id()), fit: false };
  // Until someone zooms, the wheel and a finger scroll the page.
  const still = { userZoomingEnabled: false, userPanningEnabled: false, boxSelectionEnabled: false };
  return cytoscape({ container, elements, layout, style: networkStyle(), autounselectify: true, ...still });
}

function zoomBy(factor) {
  const renderedPosition = { x: liveGraph.width() / 2, y: liveGraph.height() / 2 };
  liveGraph.userPanningEnabled(true).zoom({ level: liveGraph.zoom() * factor, renderedPosition });
}

function fitGraph() {
  liveGraph.userPanningEnabled(false).fit(12);
  if (liveGraph.zoom() > 1) liveGraph.zoom(1).center(); // a small graph is not blown up
}

// Nodes are numbered, since a user and a service may share an id.
const memberNodes = (ring) => new Map(ring.members.map((member, place) => [member.user, `member-${place}`]));
const targetNodes = (ring) => new Map(ring.targets.map((target, place) => [target.service, `target-${place}`]));

function networkNodes(view, letters) {
  const { ring } = view;
  const label = (text) => printable(shortened(text, letters));
  const [members, targets] = [memberNodes(ring), targetNodes(ring)];
  const targetNode = (target) => {
    const text = `${DIRECTIONS[target.direction][0]} ${label(serviceName(target.service, target.name))}`;
    return { data: { id: targets.get(target.service), label: text, hit: target }, classes: "target" };
  };
  const memberNode = (member) => ({
    data: { id: members.get(member.user), label: label(member.user), member },
    classes: ring.members.length <= LABELLED_MEMBERS ? "member named" : "member",
  });
  const linkNode = (link, place) => {
    const users = link.members.filter((user) => members.has(user)).map((user) => members.get(user));
    return { data: { id: `link-${place}`, label: label(linkName(link)), link, users }, classes: "shared" };
  };
  return [...ring.targets.map(targetNode), ...ring.members.map(memberNode), ...closeLinks(view).map(linkNode)];
}

function linkEdges(nodes) {
  const edges = ({ data: { id, users = [] } }) => users.map((user) => ({ data: { source: user, target: id }, classes: "used" }));
  return nodes.flatMap(edges);
}

function ratingEdges(ring) {
  const [members, targets] = [memberNodes(ring), targetNodes(ring)];
  return ring.ratings.filter((rating) => rating.counts && !missing(rating.score)).map(({ user, service, score }) => ({
    data: { source: members.get(user), target: targets.get(service) },
    classes: unit(score) < 0.5 ? "low" : "high",
  }));
}

function similarityEdges({ ring, similarities }) {
  const members = memberNodes(ring);
  return similarities.map(([first, second]) => ({
    data: { source: members.get(first), target: members.get(second) },
    classes: "alike",
  }));
}

const targetWidth = (label) => label.length * PIXELS_PER_LETTER + 14;

/** Members fill an ellipse like seeds. A link takes one seed's place, and its members circle it. */
function seeded(nodes, width) {
  const free = new Set(nodes.filter((node) => node.member).map((node) => node.id));
  const circles = nodes.filter((node) => node.link).map(({ id, users }) => [id, users.filter((user) => free.delete(user))]);
  const seeds = [...circles, ...[...free].map((id) => [id, []])];
  const radius = 0.7 / Math.sqrt(seeds.length);
  const at = (x, y) => ({ x: x * width * 0.4, y: y * MEMBERS_REACH * (circles.length ? 1.25 : 1) });
  return seeds.flatMap(([id, around], place) => {
    const reach = seeds.length > 1 ? Math.sqrt((place + 0.5) / seeds.length) : 0;
    const [x, y] = [Math.cos(place * GOLDEN_ANGLE) * reach, Math.sin(place * GOLDEN_ANGLE) * reach];
    const circling = (member, turn) => {
      const angle = (2 * Math.PI * (turn + 0.5)) / around.length;
      return [member, at(x + Math.cos(angle) * radius * 0.7, y + Math.sin(angle) * radius)];
    };
    return [[id, at(x, y)], ...around.map(circling)];
  });
}

/** Targets stand in rows, lifted ones above and buried ones below, with the members between. */
function arrangement(nodes, width) {
  const targets = nodes.map((node) => node.data).filter((node) => node.hit);
  const lifted = targets.filter((node) => node.hit.direction === "up");
  const mixed = lifted.length > 0 && lifted.length < targets.length;
  const above = mixed ? lifted : targets.slice(0, Math.ceil(targets.length / 2));
  const below = targets.filter((node) => !above.includes(node));
  const perRow = Math.max(1, Math.floor(width / (Math.max(...targets.map((node) => targetWidth(node.label))) + 6)));

  const inRows = (band, side) =>
    band.map((node, place) => {
      const row = Math.floor(place / perRow);
      const across = ((place % perRow) + 0.5) / Math.min(perRow, band.length - row * perRow) - 0.5;
      return [node.id, { x: across * width, y: side * (TARGETS_REACH + row * ROW_HEIGHT) }];
    });
  const rows = Math.ceil(above.length / perRow) + Math.ceil(below.length / perRow);
  const places = new Map([...seeded(nodes.map((node) => node.data), width), ...inRows(above, -1), ...inRows(below, 1)]);
  return { places, height: 2 * TARGETS_REACH + Math.max(rows, 2) * ROW_HEIGHT };
}

function networkStyle() {
  const [ink, ring, surface] = ["ink", "ring", "surface"].map(themeColour);
  const labelled = { label: "data(label)", "text-background-color": surface, "text-background-opacity": 0.85 };
  const rules = {
    node: { "font-size": 12, "font-family": getComputedStyle(document.body).fontFamily, color: ink },
    ".member": { width: 15, height: 15, "background-color": ring, "border-width": 2, "border-color": surface },
    ".shared": { shape: "diamond", width: 17, height: 17, "background-color": themeColour("shared") },
    ".named, .member.picked, .shared.picked": { ...labelled, "text-valign": "bottom", "text-margin-y": 3 },
    ".target": {
      label: "data(label)",
      shape: "round-rectangle",
      width: (node) => targetWidth(node.data("label")),
      height: 26,
      "background-color": themeColour("target"),
      color: "#fff",
      "text-valign": "center",
    },
    edge: { width: 1, opacity: 0.4, "curve-style": "straight" },
    ".high": { "line-color": themeColour("up") },
    ".low": { "line-color": themeColour("down"), "line-style": "dashed" },
    ".alike": { "line-color": ring, width: 2.5, opacity: 0.8 },
    ".used": { "line-color": themeColour("shared"), width: 2, opacity: 0.9 },
    ".picked": { "border-width": 3, "border-color": themeColour("burst"), "z-index": 1 },
    ".faded": { opacity: 0.07 },
  };
  return Object.entries(rules).map(([selector, style]) => ({ selector, style }));
}

function nodeSummary({ member, hit, link }) {
  if (link) return [`The ${linkName(link)} was used by ${counted(link.accounts, "account")}.`];
  if (member && missing(member.targets_rated)) return [userLink(member.user), " shares a link. ", verdictBadge(member.verdict)];
  if (member) {
    const rated = `${counted(member.targets_rated, "target")} and gave ${counted(member.other_ratings, "other rating")}`;
    return [userLink(member.user), ` rated ${rated}. Credibility ${fixed(member.credibility)}. `, verdictBadge(member.verdict)];
  }
  const others = hit.outsiders ? `${fixed(hit.outsiders_mean)} from ${counted(hit.outsiders, "outsider")}` : "no other rating";
  return [serviceLink(hit.service, hit.name), ` got ${fixed(hit.members_mean)} from ${counted(hit.members, "member")}, and ${others}.`];
}
