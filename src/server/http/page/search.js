// The search box. The server searches, since the page may hold only a part of the graph.

/** @import { Named } from "./types.js" */
import { button, byId, html, nodeButton } from "./dom.js";

const PAUSE_MS = 120;

/**
 * Each match has a button for each tool, so that all of them work without a mouse.
 * @param {(text: string) => Promise<Named[]>} find
 * @param {(node: Named) => void} goTo
 * @param {Record<string, (node: Named) => void>} tools
 */
export function startSearch(find, goTo, tools) {
  const [field, list] = [byId("search", HTMLInputElement), byId("matches", HTMLElement)];
  let timer = 0;

  /** @param {(node: Named) => void} act @param {Named} node */
  const choose = (act, node) => () => {
    list.hidden = true;
    field.value = "";
    act(node);
  };
  /** @param {Named} node */
  const row = (node) => {
    const buttons = Object.entries(tools).map(([name, act]) => button(name, choose(act, node)));
    return html("li", "", nodeButton(node, choose(goTo, node)), ...buttons);
  };
  async function update() {
    const text = field.value.trim();
    const found = text ? await find(text).catch((/** @type {Error} */ error) => error) : [];
    if (text !== field.value.trim()) return;
    const rows = Array.isArray(found) ? found.map(row) : [html("li", "", found.message)];
    list.replaceChildren(...(rows.length ? rows : [html("li", "", "No such node")]));
    list.hidden = !text;
  }

  field.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(update, PAUSE_MS);
  });
  field.addEventListener("keydown", async (event) => {
    if (event.key !== "Enter") return;
    clearTimeout(timer);
    await update();
    list.querySelector("button")?.click();
  });
  addEventListener("keydown", (event) => {
    if (event.key === "Escape") list.hidden = true;
    if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
    event.preventDefault();
    field.focus();
  });
  addEventListener("click", (event) => {
    if (!event.composedPath().includes(byId("finder", HTMLElement))) list.hidden = true;
  });
}
