/** `code` is for the page, which has the words for it. `message` is for developers. */
export class SignerError extends Error {
  constructor(code, message = code) {
    super(message);
    this.name = "SignerError";
    this.code = code;
  }
}

export const unsupported = (what) => new SignerError("unsupported-format", what);
