export const toHex = (bytes) =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");

export const fromHex = (hex) => Uint8Array.from(hex.match(/../g), (pair) => parseInt(pair, 16));

export const toBase64 = (bytes) => btoa(String.fromCharCode(...bytes));

export const fromBase64 = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

export const equal = (a, b) => a.length === b.length && a.every((byte, at) => byte === b[at]);

export const xor = (a, b) => a.map((byte, at) => byte ^ b[at]);

export const bigEndian = (bytes) => BigInt(`0x0${toHex(bytes)}`);

export const littleEndian = (bytes) => bigEndian(bytes.slice().reverse());

export const toLittleEndian = (value, size) =>
  fromHex(value.toString(16).padStart(2 * size, "0")).reverse();

export function concat(...parts) {
  const joined = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  parts.reduce((at, part) => (joined.set(part, at), at + part.length), 0);
  return joined;
}

/** Cut short, or filled out with zeros. */
export function resize(bytes, size) {
  const resized = new Uint8Array(size);
  resized.set(bytes.subarray(0, size));
  return resized;
}

/** The ciphers see bytes as little-endian words, as every machine that runs a browser does. */
export const toWords = (bytes) => new Int32Array(bytes.slice().buffer);

export const fromWords = (words) => new Uint8Array(words.slice().buffer);
