// A scratch session. Every write of the page is here, and goes to a session that this has created.

/** @import { Failures } from "./types.js" */
import { call, get, sessionPath } from "./api.js";

export const PREFIX = "what-if-";
/** The server removes one that was left behind. */
const TTL = "1h";

export class WhatIf {
  #path;
  /** That of its last write. */
  revision = 0;

  /** @param {string} graph */
  constructor(graph) {
    const random = crypto.getRandomValues(new Uint32Array(2));
    this.name = PREFIX + Array.from(random, (part) => part.toString(36)).join("");
    this.#path = sessionPath(graph, this.name);
  }

  /** Starts with the present failures of `session`, or with none.
   * @param {string} graph @param {string} session */
  static async copy(graph, session) {
    const none = { nodes: [], links: [], groups: [] };
    const source = session ? await get(sessionPath(graph, session)) : { ...none, dormant: none };
    /** A new session cannot name what the graph lacks. @param {keyof Failures} kind */
    const inForce = (kind) => {
      const text = (/** @type {unknown} */ failure) => JSON.stringify(failure);
      const dormant = new Set(source.dormant[kind].map(text));
      return source[kind].filter((/** @type {unknown} */ one) => !dormant.has(text(one)));
    };
    const copy = new WhatIf(graph);
    const receipt = await call("PUT", copy.#path, {
      nodes: inForce("nodes"),
      links: inForce("links"),
      groups: inForce("groups"),
      expected_revision: 0,
      ttl: TTL,
    });
    copy.revision = receipt.revision;
    return copy;
  }

  /** @param {"fail" | "restore"} verb @param {Partial<Failures>} failures */
  async write(verb, failures) {
    this.revision = (await call("POST", `${this.#path}/${verb}`, failures)).revision;
  }

  discard() {
    // If this fails, the session expires.
    call("DELETE", this.#path).catch(() => {});
  }
}
