// The queue: what waits for a verdict, the most damaging first.

const KIND_TABS = [
  ["", "All"],
  ["ring", "Rings"],
  ["burst", "Bursts"],
  ["user", "Users"],
];
const STATE_CHOICES = [
  ["open", "New"],
  ["returned", "Returned"],
  ["borderline", "Near the threshold"],
  ["decided", "Decided"],
];
const TARGETS_NAMED = 2;

function queueTable(cases) {
  const worst = Math.max(...cases.map((entry) => entry.damage)) || 1;
  const name = (entry) => [
    html("a.name.case", { href: caseAddress(entry), title: entry.id }, entry.id),
    stateMark(entry) && [" ", stateMark(entry)],
  ];
  const targets = ({ targets: ids, target_names: names, target_count: total }) => {
    const named = ids.slice(0, TARGETS_NAMED).map((id, place) => html("bdi", names[place] ?? id));
    return html(
      "span.targets",
      html("span", joined(named)),
      total > named.length && html("small", `+${whole(total - named.length)}`),
    );
  };
  const raisedFor = ({ codes, direction }) => [
    html(
      `span.push.${direction}`,
      { role: "img", "aria-label": DIRECTIONS[direction][1], title: DIRECTIONS[direction][1] },
      DIRECTIONS[direction][0],
    ),
    codes.length ? words(codes[0]) : html("span.quiet", "No rule fired"),
    codes.length > 1 && html("small", { title: codes.map(words).join(", ") }, ` +${codes.length - 1}`),
  ];
  const queueColumns = [
    field("Kind", "kind", kindBadge),
    { title: "Case", value: name },
    { title: "Raised for", value: raisedFor },
    { title: "Targets", value: targets, minor: true },
    numberField("Accounts", "size", whole),
    numberField("Damage", "damage", (damage) => meter(damage / worst, fixed(damage))),
    numberField("Waiting", "raised_at", age),
  ];
  return plainTable("Cases", queueColumns, cases);
}

function emptyQueue(filters) {
  if (asQuery(filters))
    return emptyState("No case matches", "Try fewer letters, or ", html("a", { href: "#/" }, "clear the filters"), ".");
  return emptyState("The queue is clear", "New rings, bursts and flagged users appear here by themselves.");
}

/** Users and services are worth finding even if no case is about them. */
function matchesCard(found) {
  if (!found || !(found.user || found.services.length)) return null;
  const services = joined(found.services.map(({ id, name }) => serviceLink(id, name)));
  return card(
    "Pages",
    null,
    found.user && html("p", "User: ", userLink(found.search)),
    services.length > 0 && html("p", "Services: ", services),
  );
}

function filterBar(filters, change) {
  const counts = new Map(KIND_TABS.map(([kind]) => [kind, html("small")]));
  const tab = ([kind, label]) => {
    const choice = html("input", {
      type: "radio",
      name: "kind",
      checked: kind === filters.kind,
      onchange: () => change({ kind }),
    });
    return html("label", choice, label, counts.get(kind));
  };
  const chooser = (name, label) =>
    html("select", { "aria-label": label, onchange: ({ target }) => change({ [name]: target.value }) });
  const [state, code] = [chooser("state", "Filter by state"), chooser("code", "Filter by reason")];
  // Options are changed in place, since an open list would close if it were replaced.
  const offer = (select, chosen, choices) => {
    for (const [value, text] of choices) {
      const option =
        [...select.options].find((each) => each.value === value) ??
        select.appendChild(new Option("", value, false, value === chosen));
      if (option.text !== text) option.text = text;
    }
  };
  const element = html(
    "div.filters",
    html("div.tabs", { role: "radiogroup", "aria-label": "Kind" }, KIND_TABS.map(tab)),
    state,
    code,
  );
  element.update = (queue) => {
    for (const [kind, count] of counts)
      count.textContent = whole(kind ? (queue.kinds[kind] ?? 0) : sum(Object.values(queue.kinds)));
    offer(state, filters.state, [
      ["", "All waiting"],
      ...STATE_CHOICES.map(([name, text]) => [name, `${text} (${whole(queue.states[name] ?? 0)})`]),
    ]);
    const codes = new Set([...Object.keys(queue.codes).sort(), ...[...code.options].map((option) => option.value), filters.code]);
    codes.delete("");
    offer(code, filters.code, [
      ["", "Any reason"],
      ...[...codes].map((name) => [name, `${words(name)} (${whole(queue.codes[name] ?? 0)})`]),
    ]);
  };
  return element;
}

async function queueScreen(_id, options) {
  const filters = Object.fromEntries(["kind", "state", "code", "search"].map((name) => [name, options.get(name) ?? ""]));
  let pages = asQuery(filters) === asQuery(walk.filters) ? walk.pages : 1;
  const read = latestOnly(() => {
    const search = filters.search.trim();
    const matches = search && get("matches", { search }).then((found) => ({ ...found, search }));
    return Promise.all([readQueue({ ...filters, search }, pages), matches]);
  });
  const more = () => {
    pages++;
    refresh().catch(unlessRefused);
  };
  const drawList = (shown) => [
    shown && (shown.cases.length ? queueTable(shown.cases) : emptyQueue(shown.filters)),
    shown?.next &&
      action("button.more", `Show more (${whole(shown.total - shown.cases.length)} left)`, more, { "data-key": "more" }),
  ];
  const [list, elsewhere, title] = [region(drawList, null), region(matchesCard, null), html("span", { role: "status" })];
  const change = (changed) => {
    Object.assign(filters, changed);
    pages = 1;
    history.replaceState(history.state, "", queueAddress(filters));
    return refresh().catch(unlessRefused);
  };
  const tools = filterBar(filters, change);

  async function refresh() {
    const [queue, found] = await read();
    Object.assign(walk, { filters: { ...filters }, pages, more: Boolean(queue.next), addresses: queue.cases.map(caseAddress) });
    const waiting = sum(Object.values(queue.kinds));
    const text = asQuery(filters)
      ? `${counted(queue.total, "case")} found`
      : waiting
        ? `${counted(waiting, "case")} to decide`
        : "Nothing to decide";
    if (title.textContent !== text) title.textContent = text;
    tools.update(queue);
    list.update({
      cases: queue.cases,
      next: queue.next,
      total: queue.total,
      filters,
      ages: queue.cases.map((entry) => age(entry.raised_at)),
    });
    elsewhere.update(found);
  }

  await refresh();
  const links = () => [...list.querySelectorAll("a.case")];
  const step = (by) => {
    const place = links().indexOf(document.activeElement);
    links()[place < 0 ? 0 : place + by]?.focus();
  };
  const legend = keyLegend([
    ["j", "next"],
    ["k", "previous"],
    ["Enter", "open"],
    ["/", "search"],
  ]);
  const lead = "The most damaging first. Damage is how far a case moves its targets' plain means, added up.";
  return {
    contents: [html("div.queue-top", heading("Queue", title, lead), legend), elsewhere, html("div.card.queue", tools, list)],
    refresh,
    search: (search) => change({ search }),
    start: () => links().find((each) => each.getAttribute("href") === walk.last),
    keys: { j: () => step(1), k: () => step(-1) },
  };
}
