// The GOST 28147 cipher and the GOST 34.311 hash, which protect most key files.

import { concat, fromHex, fromWords, resize, toWords, xor } from "./bytes.js";

const DEFAULT_DKE = fromHex(
  "a9d6eb45f13c708280c4967b231f5eadf658eba4c037291d38d96bf025ca4e17" +
    "f8e9720dc615b43a28975f0bc1dea36438b564ea2c179fd0123e6db8fac57904",
);
const C3 = toWords(fromHex("00ff00ff00ff00ffff00ff00ff00ff0000ffff00ff0000ffff000000ffff00ff"));
const ENCRYPT = Uint8Array.from("01234567012345670123456776543210");
const DECRYPT = ENCRYPT.slice().reverse();
const DEFAULT_TABLE = makeTable(DEFAULT_DKE);

/** Substitution and rotation in one look-up for each byte of a word. */
function makeTable(dke) {
  const box = (row, nibble) => (dke[8 * row + (nibble >> 1)] >> (nibble & 1 ? 0 : 4)) & 15;
  return Int32Array.from({ length: 1024 }, (_, index) => {
    const place = index >> 8;
    const byte = box(2 * place, index & 15) | (box(2 * place + 1, (index >> 4) & 15) << 4);
    return ((byte << (8 * place)) << 11) | ((byte << (8 * place)) >>> 21);
  });
}

/** Turns the two words at `at` in place. */
function crypt(table, key, order, words, at) {
  let a = words[at];
  let b = words[at + 1];
  for (let round = 0; round < 32; round++) {
    const sum = (a + key[order[round]]) | 0;
    const low = table[sum & 255] ^ table[256 + ((sum >>> 8) & 255)];
    const next = b ^ low ^ table[512 + ((sum >>> 16) & 255)] ^ table[768 + (sum >>> 24)];
    b = a;
    a = next;
  }
  words[at] = b;
  words[at + 1] = a;
}

function ecb(table, key, order, data) {
  const words = toWords(resize(data, Math.ceil(data.length / 8) * 8));
  const keyWords = toWords(key);
  for (let at = 0; at < words.length; at += 2) crypt(table, keyWords, order, words, at);
  return fromWords(words);
}

export const decryptEcb = (key, data) => ecb(DEFAULT_TABLE, key, DECRYPT, data);

export const decryptCfb = (key, iv, data, dke = DEFAULT_DKE) =>
  xor(data, ecb(makeTable(dke), key, ENCRYPT, concat(iv, data)));

// A password takes 80,000 steps of the hash, so a step works in these and allocates nothing.
const [u, v, key, mixed] = Array.from({ length: 4 }, () => new Int32Array(8));
const keyBytes = new Uint8Array(key.buffer);
const halves = new Uint16Array(mixed.buffer);
const register = new Uint16Array(16 + 61);

function shiftQuarters(words) {
  const low = words[0] ^ words[2];
  const high = words[1] ^ words[3];
  for (let at = 0; at < 6; at++) words[at] = words[at + 2];
  words[6] = low;
  words[7] = high;
}

function psi(times) {
  const r = register;
  r.set(halves);
  for (let at = 0; at < times; at++) {
    r[at + 16] = r[at] ^ r[at + 1] ^ r[at + 2] ^ r[at + 3] ^ r[at + 12] ^ r[at + 15];
  }
  for (let at = 0; at < 16; at++) halves[at] = r[at + times];
}

function xorInto(target, words) {
  for (let at = 0; at < 8; at++) target[at] ^= words[at];
}

function step(state, block) {
  u.set(state);
  v.set(block);
  mixed.set(state);
  for (let quarter = 0; quarter < 4; quarter++) {
    for (let at = 0; at < 32; at++) {
      keyBytes[4 * (at & 7) + (at >> 3)] = (u[at >> 2] ^ v[at >> 2]) >>> (8 * (at & 3));
    }
    crypt(DEFAULT_TABLE, key, ENCRYPT, mixed, 2 * quarter);
    [u, v, v].forEach(shiftQuarters);
    if (quarter === 1) xorInto(u, C3);
  }
  psi(12);
  xorInto(mixed, block);
  psi(1);
  xorInto(mixed, state);
  psi(61);
  state.set(mixed);
}

export function gost34311(data) {
  const [state, sum, block] = [new Int32Array(8), new Uint32Array(8), new Uint32Array(8)];
  for (let start = 0; start < data.length; start += 32) {
    block.fill(0);
    for (let at = 0; at < 32; at++) block[at >> 2] |= (data[start + at] ?? 0) << (8 * (at & 3));
    step(state, block);
    for (let at = 0, carry = 0; at < 8; at++) {
      const total = sum[at] + block[at] + carry;
      sum[at] = total;
      carry = total > 0xffffffff ? 1 : 0;
    }
  }
  block.fill(0)[0] = 8 * data.length;
  step(state, block);
  step(state, sum);
  return new Uint8Array(state.buffer);
}

export function hmac(password) {
  const padded = resize(password.length > 32 ? gost34311(password) : password, 32);
  const [inner, outer] = [0x36, 0x5c].map((pad) => padded.map((byte) => byte ^ pad));
  return (message) => gost34311(concat(outer, gost34311(concat(inner, message))));
}
