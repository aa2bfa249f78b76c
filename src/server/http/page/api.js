// Calls the server, and asks for a token when it wants one. The token lasts as long as the tab.

import { byId } from "./dom.js";

const TIMEOUT_MS = 15_000;
const MAX_LISTED = 2_000;

const login = byId("login", HTMLDialogElement);
const field = byId("token", HTMLInputElement);

byId("login-form", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", field.value.trim());
  field.value = "";
  login.close();
});

/** The server's answer to a call that it did not carry out. */
export class Refusal extends Error {
  /** @param {{message: string, reason: string}} body */
  constructor(body) {
    super(body.message);
    this.reason = body.reason;
  }
}

/**
 * Paths are relative, so that the page works under any prefix of a proxy.
 * @param {string} method @param {string} path @param {object} [body]
 * @returns {Promise<any>}
 */
export async function call(method, path, body) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(path, {
    method,
    headers: {
      ...(token && { authorization: `Bearer ${token}` }),
      ...(body && { "content-type": "application/json" }),
    },
    body: body && JSON.stringify(body),
    // A deletion may be the last thing that the page does.
    keepalive: method === "DELETE",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  const answer = await response.json();
  if (response.ok) return answer;
  const wantsToken = ["NO_TOKEN", "BAD_TOKEN", "ROLE_TOO_LOW"].includes(answer.reason);
  if (wantsToken && !login.open && token === sessionStorage.getItem("token")) {
    const reason = token ? `Refused: ${answer.message}.` : "It is kept until this tab closes.";
    byId("login-reason", HTMLElement).textContent = reason;
    login.showModal();
  }
  throw new Refusal(answer);
}

/** @param {string} path @param {string[][]} query */
export function get(path, query = []) {
  return call("GET", `${path}?${new URLSearchParams(query)}`);
}

/** The first pages of a listing.
 * @param {string} path @param {"graphs" | "sessions"} key @returns {Promise<any[]>} */
export async function list(path, key) {
  const items = [];
  let token = "";
  do {
    const page = await get(path, [["page_size", "1000"], ["page_token", token]]);
    items.push(...page[key]);
    token = page.next_page_token;
  } while (token && items.length < MAX_LISTED);
  return items;
}

/** @param {string} graph */
export function graphPath(graph) {
  return `v1/graphs/${encodeURIComponent(graph)}`;
}

/** @param {string} graph @param {string} session */
export function sessionPath(graph, session) {
  return `${graphPath(graph)}/sessions/${encodeURIComponent(session)}`;
}
