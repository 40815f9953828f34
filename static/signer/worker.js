// Holds the opened keys. They never leave this worker, and it makes no requests of its own.

import { equal, littleEndian, toHex } from "./bytes.js";
import { parse } from "./der.js";
import { SignerError } from "./errors.js";
import { BYTE_ORDERS, readKeyFile } from "./key-files.js";
import { kupyna256 } from "./kupyna.js";

const MESSAGE_DIGEST = "1.2.840.113549.1.9.4";
const SIGNING_CERTIFICATE = "1.2.840.113549.1.9.16.2.47";

let keys = [];

const actions = {
  async open({ file, password }) {
    const opened = await readKeyFile(file, password);
    keys = opened.keys;
    const publicKeys = keys.map((key) => toHex(key.publicKey));
    return { publicKeys, certificates: opened.certificates };
  },

  // The server wrote the attributes. They are signed only if they say what the person was shown.
  sign({ document, attributes, certificate }) {
    if (!equal(attribute(attributes, MESSAGE_DIGEST).octets, kupyna256(document))) {
      throw new SignerError("other-document");
    }
    const pinned = attribute(attributes, SIGNING_CERTIFICATE).at(0, 0, 1).octets;
    const key = keyOf(certificate);
    if (!key || !equal(pinned, kupyna256(certificate))) throw new SignerError("other-certificate");
    return key.sign(kupyna256(attributes));
  },
};

function attribute(attributes, oid) {
  const values = parse(attributes)
    .children.filter((each) => each.at(0).oid === oid)
    .flatMap((each) => each.at(1).children);
  if (values.length !== 1) throw new SignerError("other-document", `not one value of ${oid}`);
  return values[0];
}

function keyOf(certificate) {
  const info = parse(certificate).at(0, 6);
  const point = BYTE_ORDERS[info.at(0, 0).oid]?.(parse(info.at(1).bits).octets);
  return keys.find((key) => littleEndian(key.publicKey) === point);
}

self.onmessage = async ({ data: { id, action, input } }) => {
  try {
    self.postMessage({ id, result: await actions[action](input) });
  } catch (error) {
    const code = error instanceof SignerError ? error.code : "failed";
    self.postMessage({ id, error: { code, message: error.message } });
  }
};
