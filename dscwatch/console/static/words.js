// Times, positions and identities as a watchkeeper says them.

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const joined = (parts, separator = " · ") => parts.filter(Boolean).join(separator);
export const counted = (count, noun) => `${count}\u00a0${noun}${count === 1 ? "" : "s"}`;
export const clock = (iso) => iso.slice(11, 19);
export const secondsBetween = (earlier, later) => (Date.parse(later) - Date.parse(earlier)) / 1000;
export const unbroken = (text) => text.replaceAll(" ", "\u00a0");
export const channels = (names) => names.map(unbroken).join(" or ");
export const natureOf = (event) => capital(event.nature_text ?? "nature of distress unknown");
export const range = (nm) => `${nm.toFixed(nm < 100 ? 1 : 0)} NM`;
export const bearing = (deg) => `${String(Math.round(deg) % 360).padStart(3, "0")}°T`;

export function duration(seconds) {
  const minutes = Math.floor(seconds / 60);
  if (minutes < 1) return `${Math.max(0, Math.floor(seconds))} s`;
  if (minutes < 60) return `${minutes} min`;
  if (minutes < 48 * 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return `${Math.floor(minutes / (24 * 60))} days`;
}

const AXES = {
  lat: { limit: 90, digits: 2, letters: "NS" },
  lon: { limit: 180, digits: 3, letters: "EW" },
};

export function angle(deg, axis, decimals = 2) {
  const { digits, letters } = AXES[axis];
  const minutes = Number((Math.abs(deg) * 60).toFixed(decimals)); // rounded first, so never 60′
  const whole = String(Math.floor(minutes / 60)).padStart(digits, "0");
  const rest = (minutes % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return `${whole}°${rest}′${letters[deg < 0 ? 1 : 0]}`;
}

export const position = ({ lat, lon }) => `${angle(lat, "lat")} ${angle(lon, "lon")}`;

/** Reads 50 36.2 N, N50°36,2', 50 36 12 N, 50°36'.2N or -1.7. Null unless it is certain what was meant. */
export function parseAngle(text, axis) {
  const { limit, letters } = AXES[axis];
  const tidy = text.trim().toUpperCase().replaceAll(",", ".").replace("−", "-").replace(/['′’]\./, ".");
  const match = tidy.match(/^([NSEW+-]?)\s*(\d[\d.\s°º'′’"″”:-]*)([NSEW]?)$/);
  if (!match || (match[1] && match[3])) return null;
  const side = match[1] || match[3];
  const parts = match[2].match(/[\d.]+/g).map(Number);
  const [degrees, minutes = 0, seconds = 0] = parts;
  const deg = degrees + minutes / 60 + seconds / 3600;
  const wellFormed = parts.length <= 3 && parts.slice(0, -1).every(Number.isInteger);
  const runTogether = /^\d{4}/.test(match[2]); // 00142W is not 142°W
  // A forgotten W would put us on the wrong side of Greenwich, so minutes need their letter.
  const sideIsClear = side ? `${letters}+-`.includes(side) : parts.length === 1;
  if (!(wellFormed && !runTogether && sideIsClear && minutes < 60 && seconds < 60 && deg <= limit)) return null;
  return side === "-" || side === letters[1] ? -deg : deg;
}

/** Reads 09:10, 9.10 or 0910, and gives 09:10, or null. */
export function parseClock(text) {
  const match = text.trim().match(/^([01]?\d|2[0-3])[:. ]?([0-5]\d)$/);
  return match && `${match[1].padStart(2, "0")}:${match[2]}`;
}
