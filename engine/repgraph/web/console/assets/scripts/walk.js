// The analyst's way through the queue: the list as they last saw it, and the cases before and after this one.

const walk = { filters: {}, pages: 1, more: false, addresses: [], last: null };

const caseAddress = ({ kind, id }) => address(kind, id);
const queueAddress = (filters = walk.filters) => `#/${asQuery(filters) && "?"}${asQuery(filters)}`;

async function readQueue(filters, pages) {
  let queue = await get("queue", filters);
  for (let page = 1; page < pages && queue.next; page++) {
    const more = await get("queue", { ...filters, after: queue.next });
    queue = { ...more, cases: [...queue.cases, ...more.cases] };
  }
  return queue;
}

/** The next that still waits: from further down the list, or else new to it. Past the last is the queue. */
async function nextAddress(here) {
  if (here === walk.addresses.at(-1) && walk.more) walk.pages++;
  const queue = await readQueue(walk.filters, walk.pages);
  const waiting = queue.cases.map(caseAddress);
  walk.more = Boolean(queue.next);
  walk.addresses = [...new Set([...walk.addresses, ...waiting])];
  if (!walk.addresses.includes(here)) walk.addresses.unshift(here);
  return walk.addresses.slice(walk.addresses.indexOf(here) + 1).find((each) => waiting.includes(each)) ?? queueAddress();
}

/** Decided cases stay on the way back, so that a slip can be undone. */
const previousAddress = (here) => walk.addresses[walk.addresses.indexOf(here) - 1] ?? queueAddress();

function pager(subject) {
  const here = caseAddress(subject);
  walk.last = here;
  const previous = () => location.assign(previousAddress(here));
  const next = async () => {
    main.inert = true; // no key may decide the case that is being left
    const found = await nextAddress(here).catch(unlessRefused);
    if (found) location.assign(found);
    else main.inert = false;
  };
  const buttons = html("span", action("button", "Previous", previous), action("button", "Next", next));
  const element = html(
    "nav.pager",
    { "aria-label": "Cases" },
    html("a", { href: queueAddress() }, "← Back to the queue"),
    buttons,
  );
  return { element, next, keys: { j: next, k: previous, q: () => location.assign(queueAddress()) } };
}
