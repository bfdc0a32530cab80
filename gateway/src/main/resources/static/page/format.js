// Numbers with their units. As in the configuration, sizes use powers of 1024, and rates bits and powers of 1000.
// A figure that is not known is NaN, and shows as a dash.

const UNKNOWN = "–";
const THREE_DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 3, useGrouping: false });
const WHOLE = new Intl.NumberFormat("en");

/** @param {number} value @param {number} step @param {string[]} units */
function scaled(value, step, units) {
  if (!Number.isFinite(value)) {
    return UNKNOWN;
  }
  let unit = 0;
  for (; value >= 999.5 && unit < units.length - 1; unit++) {
    value /= step;
  }
  return `${THREE_DIGITS.format(value)} ${units[unit]}`;
}

/** @param {number} bytes */
export const size = (bytes) => scaled(bytes, 1024, ["B", "KB", "MB", "GB", "TB", "PB"]);

/** @param {number} bitsPerSecond */
export const bitRate = (bitsPerSecond) => scaled(bitsPerSecond, 1000, ["bit/s", "kbit/s", "Mbit/s", "Gbit/s"]);

/** @param {number} bytesPerSecond */
export const rate = (bytesPerSecond) => bitRate(Math.round(bytesPerSecond * 8));

/** @param {number} ms */
export const latency = (ms) => scaled(Math.round(ms * 100) / 100, 1000, ["ms", "s"]);

/** @param {number} share from 0 to 1 */
export const percent = (share) => (Number.isFinite(share) ? `${Math.round(share * 1000) / 10}%` : UNKNOWN);

/** @param {number} number */
export const count = (number) => WHOLE.format(number);

/** @param {number} number @param {string} one @param {string} many */
export const plural = (number, one, many = `${one}s`) => `${count(number)} ${number === 1 ? one : many}`;

/** @param {number} ms */
export function duration(ms) {
  const [s, min, h, d] = [1000, 60_000, 3_600_000, 86_400_000].map((unit) => Math.floor(ms / unit));
  if (d) {
    return `${d} d ${h % 24} h`;
  }
  if (h) {
    return `${h} h ${min % 60} min`;
  }
  return min ? `${min} min ${s % 60} s` : `${s} s`;
}

/** Turns `unknown_link` into `unknown link`. @param {string} reason */
export const words = (reason) => reason.toLowerCase().replace(/[_-]/g, " ");
