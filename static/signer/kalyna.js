// Decryption with Kalyna-256/256 (DSTU 7624) in CBC mode, which newer key files use.

import { concat, resize, xor } from "./bytes.js";
import { INVERSE_MDS, MDS, SBOXES, times } from "./sboxes.js";

export const BLOCK = 32;
const ROUNDS = 14;

// A state is four columns of eight bytes; row r moves r / 2 columns along.
const SHIFTED_FROM = Uint8Array.from({ length: BLOCK }, (_, at) => (at - 4 * (at & 6)) & 31);

const rotate = (state, places) => state.map((_, at) => state[(at + places) % BLOCK]);

const mix = (state, vector) =>
  state.map((_, at) =>
    vector.reduce((sum, factor, k) => sum ^ times(state[(at & ~7) + ((at + k) & 7)], factor), 0),
  );

function round(state) {
  const substituted = SHIFTED_FROM.map((at) => SBOXES[at & 3][state[at]]);
  return mix(substituted, MDS);
}

function undoRound(state) {
  const mixed = mix(state, INVERSE_MDS);
  return mixed.map((_, at) => SBOXES[at & 3].indexOf(mixed[SHIFTED_FROM.indexOf(at)]));
}

/** Column by column, modulo 2^64. */
function add(a, b, sign = 1n) {
  const [left, right] = [a, b].map((bytes) => new BigUint64Array(bytes.slice().buffer));
  return new Uint8Array(left.map((column, at) => column + sign * right[at]).buffer);
}

function roundKeys(key) {
  const stir = (state, other) => add(round(xor(round(add(state, other)), other)), other);
  const seed = round(stir(resize(Uint8Array.of(4 + 4 + 1), BLOCK), key));
  const keys = [];
  for (let pair = 0; pair <= ROUNDS / 2; pair++) {
    const constant = new Uint8Array(new Uint16Array(16).fill(1 << pair).buffer);
    const even = stir(rotate(key, 8 * pair), add(seed, constant));
    keys.push(even, rotate(even, 11));
  }
  return keys;
}

function decrypt(keys, block) {
  let state = add(block, keys[ROUNDS], -1n);
  for (let at = ROUNDS - 1; at > 0; at--) state = xor(undoRound(state), keys[at]);
  return add(undoRound(state), keys[0], -1n);
}

export function decryptCbc(key, iv, data) {
  const keys = roundKeys(key);
  const blocks = Array.from({ length: data.length / BLOCK }, (_, at) =>
    decrypt(keys, data.subarray(BLOCK * at, BLOCK * (at + 1))),
  );
  return xor(concat(...blocks), concat(iv, data));
}
