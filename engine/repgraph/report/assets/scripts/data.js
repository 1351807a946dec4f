// The report's data, and the addresses of its views. Ids are keys of Maps only: `__proto__` is a valid id.

function unpack(_key, value) {
  if (!Array.isArray(value?.$rows)) return value;
  return value.$rows.map((row) => Object.fromEntries(value.$fields.map((field, place) => [field, row[place]])));
}

const data = JSON.parse(document.getElementById("data").textContent, unpack);
const indexed = (items, idOf) => new Map(items.map((item) => [idOf(item), item]));

const ringViews = indexed(data.rings, (view) => view.ring.id);
const serviceViews = indexed(data.services, (view) => view.service.id);
const userViews = indexed([...data.users, ...data.leastCredible], (view) => view.user.id);
const ringRows = indexed(data.ringRows, (row) => row.id);
const serviceRows = indexed(data.serviceRows, (row) => row.id);
const userRows = indexed([...data.userRows, ...data.leastCredibleRows], (row) => row.id);

const scale = { low: data.levels[0], high: data.levels.at(-1) };
/** Where a score lies on the scale, from 0 to 1. */
const unit = (score) => Math.min(1, Math.max(0, (score - scale.low) / (scale.high - scale.low)));

const address = (view, id) => `#/${view}/${encodeURIComponent(id)}`;
const serviceName = (id, name) => name ?? serviceRows.get(id)?.name ?? id;
