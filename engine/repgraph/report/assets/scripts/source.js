// What the views need to know of where their data comes from. The report and the console each fill it in.

const source = {
  /** The scores that get a bar of their own, from the scale's lowest to its highest. */
  levels: [],
  /** How a note on a cut list begins. */
  holds: "This page shows",
  serviceName: (_id) => null,
};

const scale = {
  get low() {
    return source.levels[0];
  },
  get high() {
    return source.levels.at(-1);
  },
};
/** Where a score lies on the scale, from 0 to 1. */
const unit = (score) => Math.min(1, Math.max(0, (score - scale.low) / (scale.high - scale.low)));

const address = (view, id) => `#/${view}/${encodeURIComponent(id)}`;
const serviceName = (id, name) => name ?? source.serviceName(id) ?? id;

/** JSON as `budget.encode` writes it, where a list of records names its fields only once. */
function unpacked(text) {
  const record = (fields) => (row) => Object.fromEntries(fields.map((field, place) => [field, row[place]]));
  return JSON.parse(text, (_key, value) => (Array.isArray(value?.$rows) ? value.$rows.map(record(value.$fields)) : value));
}
