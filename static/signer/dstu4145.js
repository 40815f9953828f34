// DSTU 4145 signing. An element of GF(2^m) is a BigInt whose bits are its coefficients.

import { concat, littleEndian, toLittleEndian } from "./bytes.js";

const bitLength = (value) => value.toString(2).length;
const lowBits = (value, count) => BigInt.asUintN(Number(count), value);

class Field {
  constructor({ m, exponents }) {
    Object.assign(this, { m, exponents });
  }

  reduce(value) {
    for (let high = value >> this.m; high; high = value >> this.m) {
      value = lowBits(value, this.m) ^ high;
      for (const exponent of this.exponents) value ^= high << exponent;
    }
    return value;
  }

  multiply(a, b) {
    const multiples = [0n, a];
    for (let k = 2; k < 16; k++) multiples[k] = (multiples[k >> 1] << 1n) ^ multiples[k & 1];
    let product = 0n;
    for (const digit of b.toString(16)) product = (product << 4n) ^ multiples[parseInt(digit, 16)];
    return this.reduce(product);
  }

  square(a) {
    return this.multiply(a, a);
  }

  /** By Fermat: 1/b is b to the power 2^m - 2. */
  divide(a, b) {
    for (let k = 1n; k < this.m; k++) a = this.multiply(a, (b = this.square(b)));
    return a;
  }

  trace(a) {
    let sum = a;
    for (let k = 1n; k < this.m; k++) sum = this.square(sum) ^ a;
    return sum;
  }
}

export class PrivateKey {
  #curve;
  #field;
  #d;

  constructor(curve, d) {
    this.#curve = curve;
    this.#field = new Field(curve);
    this.#d = d;
    this.publicKey = this.#compressedPoint();
  }

  /** r then s, each little-endian. */
  sign(digest) {
    const { m, order } = this.#curve;
    const h = lowBits(littleEndian(digest), m) || 1n;
    const size = Math.ceil(bitLength(order) / 8);
    for (;;) {
      const nonce = randomBelow(order);
      const x = this.#field.divide(...this.#ladder(nonce)[0]);
      const r = lowBits(this.#field.multiply(h, x), bitLength(order) - 1);
      const s = (nonce + this.#d * r) % order;
      if (r && s) return concat(toLittleEndian(r, size), toLittleEndian(s, size));
    }
  }

  /** x as [X, Z] of this multiple of the base point and of the next, after López and Dahab. */
  #ladder(scalar) {
    const [field, { b, x, order }] = [this.#field, this.#curve];
    const rungs = [
      [1n, 0n],
      [x, 1n],
    ];
    // Adding the order changes nothing but the number of steps, which then tells nothing.
    const longer = scalar + order;
    const padded = bitLength(longer) > bitLength(order) ? longer : longer + order;
    for (const bit of Array.from(padded.toString(2), Number)) {
      const [[x1, z1], [x2, z2]] = [rungs[bit], rungs[1 - bit]];
      const [left, right] = [field.multiply(x1, z2), field.multiply(x2, z1)];
      const [xx, zz, z] = [x1, z1, left ^ right].map((value) => field.square(value));
      rungs[1 - bit] = [field.multiply(x, z) ^ field.multiply(left, right), z];
      rungs[bit] = [field.square(xx) ^ field.multiply(b, field.square(zz)), field.multiply(xx, zz)];
    }
    return rungs;
  }

  /** Minus d times the base point, with the trace of y/x in place of x's lowest bit. */
  #compressedPoint() {
    const [field, { m, x, y, order }] = [this.#field, this.#curve];
    const [x1, x2] = this.#ladder(order - this.#d).map((rung) => field.divide(...rung));
    const factor = field.multiply(x1 ^ x, x2 ^ x) ^ field.square(x) ^ y;
    const y1 = field.divide(field.multiply(x1 ^ x, factor), x) ^ y;
    return toLittleEndian((x1 & ~1n) | field.trace(field.divide(y1, x1)), Number(m / 8n) + 1);
  }
}

/** Uniform, by rejection: a biased nonce gives the key away. */
function randomBelow(limit) {
  for (;;) {
    const random = littleEndian(crypto.getRandomValues(new Uint8Array(64)));
    const candidate = lowBits(random, bitLength(limit));
    if (candidate && candidate < limit) return candidate;
  }
}
