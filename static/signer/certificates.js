// Picks the certificates out of a file. Only they are sent, so a key chosen by mistake is not.

import { fromBase64 } from "./bytes.js";
import { CONTEXT, OID, SEQUENCE, parse } from "./der.js";
import { SignerError } from "./errors.js";

const ARMOUR = /-----BEGIN [^-]+-----([^-]+)-----END/g;

/** From a .cer, .crt, .pem or .p7b file, each as DER. */
export async function readCertificates(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  let found;
  try {
    found = unarmour(bytes).map(parse).flatMap(unbundle).filter(isCertificate);
  } catch {
    found = [];
  }
  if (!found.length) throw new SignerError("not-a-certificate");
  return found.map((node) => node.raw);
}

function unarmour(bytes) {
  if (bytes[0] === SEQUENCE) return [bytes];
  const text = new TextDecoder().decode(bytes);
  const blocks = Array.from(text.matchAll(ARMOUR), (match) => match[1]);
  return (blocks.length ? blocks : [text]).map(fromBase64);
}

const unbundle = (node) =>
  node.at(0).tag === OID ? node.at(1, 0).find(CONTEXT).children : [node];

const isCertificate = (node) =>
  node.children.length === 3 && node.at(0).children[0]?.tag === CONTEXT;
