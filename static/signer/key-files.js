// Key-6.dat, PKCS#12 (.pfx, .p12, .zs2) and Java key stores, told apart by content, not by name.

import { bigEndian, littleEndian, toHex } from "./bytes.js";
import { CONTEXT, INTEGER, OID, parse } from "./der.js";
import { PrivateKey } from "./dstu4145.js";
import { unsupported } from "./errors.js";
import { CURVES } from "./named-curves.js";
import { decrypt } from "./passwords.js";

const MAX_BYTES = 2 ** 20;
const JKS_HEADER = "feedfeed00000002";
const JKS_KEY = 1;
const ENCRYPTED_DATA = "1.2.840.113549.1.7.6";
const KEY_BAG = "1.2.840.113549.1.12.10.1.1";
const SHROUDED_KEY_BAG = "1.2.840.113549.1.12.10.1.2";
const CERTIFICATE_BAG = "1.2.840.113549.1.12.10.1.3";
const IIT_SECOND_CURVE = "1.3.6.1.4.1.19398.1.1.2.2";
const IIT_SECOND_KEY = "1.3.6.1.4.1.19398.1.1.2.3";

export const BYTE_ORDERS = {
  "1.2.804.2.1.1.1.1.3.1.1": littleEndian,
  "1.2.804.2.1.1.1.1.3.1.1.1.1": bigEndian,
};

export async function readKeyFile(bytes, password) {
  if (bytes.length > MAX_BYTES) throw unsupported("too large for a key file");
  const [keys, certificates] = [[], []];
  for await (const item of items(bytes, password)) {
    (item instanceof PrivateKey ? keys : certificates).push(item);
  }
  if (!keys.length) throw unsupported("no DSTU 4145 key");
  return { keys, certificates: certificates.map((certificate) => certificate.slice()) };
}

function items(bytes, password) {
  if (toHex(bytes.subarray(0, 8)) === JKS_HEADER) return javaStore(bytes.subarray(8), password);
  const node = parse(bytes);
  return node.at(0).tag === INTEGER ? pkcs12(node, password) : encrypted(node, password);
}

// The file's MAC is not checked: a key signs only for a certificate that matches it.
async function* pkcs12(node, password) {
  for (const safe of parse(node.at(1, 1, 0).octets).children) {
    for (const bag of (await bags(safe, password)).children) {
      const [kind, value] = [bag.at(0).oid, bag.at(1, 0)];
      if (kind === SHROUDED_KEY_BAG) yield* encrypted(value, password);
      if (kind === KEY_BAG) yield* privateKeys(value);
      if (kind === CERTIFICATE_BAG) yield value.at(1, 0).octets;
    }
  }
}

function bags(safe, password) {
  if (safe.at(0).oid !== ENCRYPTED_DATA) return parse(safe.at(1, 0).octets);
  return decrypt(safe.at(1, 0, 1, 1), safe.at(1, 0, 1, 2).octets, password);
}

async function* javaStore(bytes, password) {
  let position = 0;
  const number = (size) => Number(bigEndian(take(size)));
  function take(size) {
    if (position + size > bytes.length) throw unsupported("a truncated key store");
    return bytes.subarray(position, (position += size));
  }

  for (let entries = number(4); entries > 0; entries--) {
    const isKey = number(4) === JKS_KEY;
    take(number(2) + 8); // an alias and a date
    if (isKey) yield* encrypted(parse(take(number(4))), password);
    for (let certificates = isKey ? number(4) : 1; certificates > 0; certificates--) {
      take(number(2)); // its type, "X.509" or "X509"
      yield take(number(4));
    }
  }
}

async function* encrypted(node, password) {
  yield* privateKeys(await decrypt(node.at(0), node.at(1).octets, password));
}

/** From a PKCS#8 PrivateKeyInfo, where Key-6.dat keeps a second key among the attributes. */
function* privateKeys(info) {
  const toNumber = BYTE_ORDERS[info.at(1, 0).oid];
  if (!toNumber) return;
  yield privateKey(info.at(1, 1, 0), toNumber(info.at(2).octets));
  const attribute = (oid) => info.find(CONTEXT)?.children.find((each) => each.at(0).oid === oid);
  const [curve, key] = [attribute(IIT_SECOND_CURVE), attribute(IIT_SECOND_KEY)];
  if (curve && key) {
    const lowestFirst = Array.from(key.at(1, 0).bits, (byte) => byte.toString(2).padStart(8, "0"));
    const digits = [...lowestFirst.join("")].reverse().join("");
    yield privateKey(curve.at(1, 0, 0), BigInt(`0b0${digits}`));
  }
}

/** The curve is known by name or by order: key files vary in how they write the rest. */
function privateKey(parameters, d) {
  const curve = CURVES.find(({ oid, order }) =>
    parameters.tag === OID ? parameters.oid === oid : parameters.at(-2).integer === order,
  );
  if (!curve || !d || d >= curve.order) throw unsupported("not a key on a named curve");
  return new PrivateKey(curve, d);
}
