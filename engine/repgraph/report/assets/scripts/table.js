// Sortable tables that show a few rows at first.

const FIRST_ROWS = 15;
const MORE_ROWS = 100;
const collator = new Intl.Collator("en", { numeric: true });
/** Each table's order and length, so that going back finds it as it was left. */
const tableStates = new Map();

/**
 * A column has a `title` and a `value(row)` to sort by, and may have a `cell(row)` to show instead. `number` aligns
 * it right, `minor` hides it on a phone, and `optional` drops it when no row has a value.
 */
function table(name, allColumns, rows, first = FIRST_ROWS) {
  const shownColumns = filledColumns(allColumns, rows);
  const key = `${location.hash} ${name}`;
  if (!tableStates.has(key)) tableStates.set(key, { by: null, descending: false, length: first });
  const state = tableStates.get(key);

  const sortBy = (column) => {
    state.descending = state.by === column.title ? !state.descending : Boolean(column.number);
    state.by = column.title;
    draw();
  };
  const lengthen = () => {
    state.length += MORE_ROWS;
    draw();
  };
  const headers = shownColumns.map((column) => {
    const button = html("button", { type: "button", onclick: () => sortBy(column) }, column.title);
    return html(cellSelector("th", column), { scope: "col" }, button);
  });
  const body = html("tbody");
  const more = html("button.more", { type: "button", onclick: lengthen });

  function draw() {
    const by = shownColumns.find((column) => column.title === state.by);
    const ordered = by ? sortedRows(rows, by, state.descending) : rows;
    shownColumns.forEach((column, place) => {
      headers[place].ariaSort = column === by ? (state.descending ? "descending" : "ascending") : null;
    });
    setChildren(body, ordered.slice(0, state.length).map((row) => tableRow(shownColumns, row)));
    more.hidden = rows.length <= state.length;
    more.textContent = `Show more (${whole(rows.length - state.length)} left)`;
  }

  draw();
  const element = html("table.rows", { "aria-label": name }, html("thead", html("tr", headers)), body);
  return [html("div.scroll", element), more];
}

/** All the rows, in the order given. */
function plainTable(name, allColumns, rows) {
  const shownColumns = filledColumns(allColumns, rows);
  const headers = shownColumns.map((column) => html(cellSelector("th", column), { scope: "col" }, column.title));
  const body = html("tbody", rows.map((row) => tableRow(shownColumns, row)));
  return html("div.scroll", html("table.rows", { "aria-label": name }, html("thead", html("tr", headers)), body));
}

function filledColumns(allColumns, rows) {
  return allColumns.filter((column) => !column.optional || rows.some((row) => !missing(column.value(row))));
}

function cellSelector(tag, column) {
  return [tag, ...["number", "minor"].filter((trait) => column[trait])].join(".");
}

function tableRow(shownColumns, row) {
  const cell = (column) => html(cellSelector("td", column), (column.cell ?? column.value)(row) ?? NONE);
  return html("tr", shownColumns.map(cell));
}

/** Rows without a value come last in either direction. */
function sortedRows(rows, column, descending) {
  const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b);
  return [...rows].sort((first, second) => {
    const [a, b] = [column.value(first), column.value(second)];
    if (missing(a) || missing(b)) return missing(a) - missing(b);
    return descending ? compare(b, a) : compare(a, b);
  });
}

/** A column that shows one field through `show`. */
function field(title, name, show, traits = {}) {
  return { title, value: (row) => row[name], cell: (row) => (missing(row[name]) ? null : show(row[name])), ...traits };
}

const numberField = (title, name, show = fixed, traits = {}) => field(title, name, show, { number: true, ...traits });

function serviceColumn(idField) {
  return {
    title: "Service",
    value: (row) => serviceName(row[idField], row.name),
    cell: (row) => serviceLink(row[idField], row.name),
  };
}

const ACTIVE_COLUMN = {
  title: "Active",
  value: (row) => row.start,
  cell: (row) => span(row.start, row.end),
  minor: true,
  optional: true,
};
const REASONS_COLUMN = { title: "Flagged for", value: (row) => row.reasons?.map(words).join(", ") || null, optional: true };
const VERDICT_COLUMN = field("Verdict", "verdict", verdictBadge, { optional: true });
