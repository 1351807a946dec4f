// Numbers, times and codes as people read them. Times are epoch seconds, shown in UTC.

const NONE = "–";
const MINUTE = 60;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const YEAR = 365.25 * DAY;

const missing = (value) => value === null || value === undefined;
const withMinus = (text) => text.replace("-", "−");
const whole = (value) => (missing(value) ? NONE : value.toLocaleString("en"));
const counted = (value, noun) => `${whole(value)} ${noun}${value === 1 ? "" : "s"}`;
const percent = (share) => `${100 * share}%`;
const sum = (values) => values.reduce((total, value) => total + value, 0);

function fixed(value, digits = 2) {
  return missing(value) ? NONE : withMinus(value.toFixed(digits).replace(/^-([0.]+)$/, "$1"));
}

const signed = (value, digits = 2) => (Number(value?.toFixed(digits)) > 0 ? "+" : "") + fixed(value, digits);

/** As few digits as the value needs. */
function brief(value) {
  if (missing(value)) return NONE;
  if (value > 0 && value < 0.001) return "< 0.001";
  const digits = Math.abs(value) < 1 ? { maximumSignificantDigits: 2 } : { maximumFractionDigits: 2 };
  return withMinus(value.toLocaleString("en", digits));
}

function percentage(share) {
  if (missing(share)) return NONE;
  return share > 0 && share < 0.01 ? "< 1%" : `${Math.round(100 * share)}%`;
}

/** `synchronised-ring` and `hitsCredibility` as `Synchronised ring` and `HITS credibility`. */
function words(code) {
  const text = code.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`).replace(/[-_]/g, " ");
  return text.replace(/^(hits|igr|cusum)\b|^./, (start) => start.toUpperCase());
}

const isoTime = (seconds) => new Date(seconds * 1000).toISOString();
const day = (seconds) => (missing(seconds) ? NONE : isoTime(seconds).split("T")[0]);
const clock = (seconds) => isoTime(seconds).split("T")[1].slice(0, 5);
const minute = (seconds) => (missing(seconds) ? NONE : `${day(seconds)} ${clock(seconds)}`);

function span(start, end) {
  if (missing(start)) return NONE;
  return missing(end) || day(start) === day(end) ? day(start) : `${day(start)} to ${day(end)}`;
}

function duration(seconds) {
  const units = [[YEAR, "year"], [DAY, "day"], [HOUR, "hour"], [MINUTE, "minute"]];
  const [size, unit] = units.find(([size]) => seconds >= 2 * size) ?? [1, "second"];
  return counted(Math.round(seconds / size), unit);
}
