// Signing with a key file in the browser. page.js is the cabinet's use of it.
//
//   const key = await openKeyFile(input.files[0], password);
//   const signature = await key.sign({ document, attributes, certificate });
//   key.close();
//
// Bytes may be given as a Blob, a File, an ArrayBuffer or a Uint8Array. A failure is a SignerError
// whose `code` is one of:
//
//   wrong-password       the password does not open the file
//   unsupported-format   not a key file, a damaged one, or one with no DSTU 4145 key
//   other-document       the attributes do not hold this document's digest
//   other-certificate    the certificate is not this key's, or not the one in the attributes
//   unsupported-browser  the worker would not start, or a .jks was opened on a page without HTTPS
//   closed               the key was closed
//   failed               anything else

import { SignerError } from "./errors.js";

export { SignerError };

/**
 * Opens Key-6.dat, .jks, .pfx, .p12 or .zs2 in a worker of its own.
 *
 * `publicKeys` are in hexadecimal, as the server's `find_certificate` takes them. `certificates`
 * are those in the file, as DER: often none. `sign` may be called for any number of documents,
 * and gives the bare signature of the attributes: 64 bytes on the usual curve.
 */
export async function openKeyFile(file, password) {
  const input = { file: await bytesOf(file), password };
  const { call, close } = startWorker();
  const sign = async (parts) => {
    const given = [parts.document, parts.attributes, parts.certificate];
    const [document, attributes, certificate] = await Promise.all(given.map(bytesOf));
    return call("sign", { document, attributes, certificate });
  };
  try {
    return { ...(await call("open", input)), sign, close };
  } catch (error) {
    close();
    throw error;
  }
}

async function bytesOf(source) {
  return new Uint8Array(source instanceof Blob ? await source.arrayBuffer() : source);
}

function startWorker() {
  const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  const waiting = new Map();
  let lastId = 0;
  let stopped = null;

  function stop(code) {
    stopped ??= new SignerError(code);
    worker.terminate();
    waiting.forEach(({ reject }) => reject(stopped));
    waiting.clear();
  }

  worker.onerror = () => stop("unsupported-browser");
  worker.onmessage = ({ data: { id, result, error } }) => {
    if (error) waiting.get(id)?.reject(new SignerError(error.code, error.message));
    else waiting.get(id)?.resolve(result);
    waiting.delete(id);
  };

  const call = (action, input) =>
    new Promise((resolve, reject) => {
      if (stopped) throw stopped;
      waiting.set(++lastId, { resolve, reject });
      worker.postMessage({ id: lastId, action, input });
    });
  return { call, close: () => stop("closed") };
}
