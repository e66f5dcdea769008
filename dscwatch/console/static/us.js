// Names stations, and our own MMSI as us: few people know their own number at three in the morning.

let own = null;

export function setOwnMmsi(mmsi) {
  own = mmsi;
}

export const isUs = (mmsi) => Boolean(own) && mmsi === own;
export const casualtyOf = ({ casualty, name }) => (isUs(casualty) ? "Our own MMSI" : (name ?? casualty ?? "Unknown vessel"));

export function station(mmsi, name) {
  const called = isUs(mmsi) ? "us" : name;
  return called && mmsi ? `${called} (${mmsi})` : (called ?? mmsi ?? "unknown station");
}

/** In the daemon's sentences an MMSI may be followed by its kind and country, in brackets. */
export const withUs = (text) => text.replace(/\b(\d{9})\b(?: \([^)]*\))?/g, (words, mmsi) => (isUs(mmsi) ? station(mmsi) : words));
