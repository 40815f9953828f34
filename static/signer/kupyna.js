// Kupyna-256 (DSTU 7564). A state is eight columns, each a low and a high word.

import { concat, fromWords, resize, toLittleEndian, toWords } from "./bytes.js";
import { MDS, SBOXES, times } from "./sboxes.js";

const BLOCK = 64;
const ROUNDS = 10;

// For each row and byte, what it adds to its column once substituted and mixed.
const TABLE = toWords(
  Uint8Array.from({ length: 8 * 256 * 8 }, (_, index) => {
    const [row, byte, target] = [index >> 11, (index >> 3) & 255, index & 7];
    return times(SBOXES[row & 3][byte], MDS[(row - target) & 7]);
  }),
);
const next = new Int32Array(16);

function xorConstant(state, column, round) {
  state[2 * column] ^= (column << 4) ^ round;
}

function addConstant(state, column, round) {
  const low = (state[2 * column] >>> 0) + 0xf0f0f0f3;
  const high = 0x00f0f0f0 | ((((7 - column) << 4) ^ round) << 24);
  state[2 * column] = low;
  state[2 * column + 1] += high + (low > 0xffffffff ? 1 : 0);
}

function permute(state, applyConstant) {
  for (let round = 0; round < ROUNDS; round++) {
    for (let column = 0; column < 8; column++) applyConstant(state, column, round);
    for (let column = 0; column < 8; column++) {
      let low = 0;
      let high = 0;
      for (let row = 0; row < 8; row++) {
        const word = state[2 * ((column - row) & 7) + (row >> 2)];
        const at = 2 * (256 * row + ((word >>> (8 * (row & 3))) & 255));
        low ^= TABLE[at];
        high ^= TABLE[at + 1];
      }
      next[2 * column] = low;
      next[2 * column + 1] = high;
    }
    state.set(next);
  }
  return state;
}

function pad(data) {
  const zeros = new Uint8Array(-(data.length + 13) & (BLOCK - 1));
  return concat(data, [0x80], zeros, toLittleEndian(8 * data.length, 12));
}

export function kupyna256(data) {
  const words = toWords(pad(data));
  const state = new Int32Array(16);
  state[0] = BLOCK;
  for (let start = 0; start < words.length; start += 16) {
    const block = words.slice(start, start + 16);
    const sum = state.map((word, at) => word ^ block[at]);
    permute(sum, xorConstant);
    permute(block, addConstant);
    for (let at = 0; at < 16; at++) state[at] ^= sum[at] ^ block[at];
  }
  const last = permute(state.slice(), xorConstant);
  return fromWords(last.map((word, at) => word ^ state[at])).slice(32);
}

export function kmac(password) {
  const key = resize(password, 32);
  const [before, after] = [pad(key), key.map((byte) => ~byte)];
  return (message) => kupyna256(concat(before, pad(message), after));
}
