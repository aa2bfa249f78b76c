// Makes elements. Text goes in as text nodes only, so no name is ever read as markup.

/** @import { LinkRef, Named } from "./types.js" */

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function byId(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`the page has no ${id}`);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {string} classes
 * @param {(Node | string)[]} children
 */
export function html(tag, classes, ...children) {
  const element = document.createElement(tag);
  if (classes) element.className = classes;
  element.append(...children);
  return element;
}

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** @param {string} text @param {() => void} act */
export function button(text, act, classes = "") {
  const element = html("button", classes, text);
  element.addEventListener("click", act);
  return element;
}

/** A button that shows a node's label, and its id if that differs.
 * @param {Named} node @param {() => void} act */
export function nodeButton(node, act) {
  const element = button(nameOf(node), act, "name");
  if (nameOf(node) !== node.id) element.append(html("small", "", node.id));
  return element;
}

/** @param {string} state */
export function shape(state) {
  return svg("use", { class: "shape", href: `#shape-${state}` });
}

/** @param {Named} node */
export function nameOf(node) {
  return node.label || node.id;
}

/** @param {LinkRef} ref @param {(id: string) => string} name */
export function linkName(ref, name) {
  const which = ref.id ?? ref.port ?? ref.ordinal;
  return `${name(ref.a)} – ${name(ref.b)}${which ? ` (${which})` : ""}`;
}

/** @param {number} number @param {string} noun */
export function count(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}
