// Views describe elements, and `render` makes the fewest DOM changes that match them. So focus, selection, scroll and
// open <details> survive an update. A string only ever becomes a text node: nothing here parses markup.

/**
 * @typedef {Record<string, string | number | undefined>} Attributes `key` identifies an element among its siblings
 * @typedef {{tag: string, attributes: Attributes, children: Content}} View
 * @typedef {View | string | false | undefined | ContentList} Content
 * @typedef {Content[]} ContentList
 */

const SVG = "http://www.w3.org/2000/svg";

/** @type {WeakMap<Node, {identity: string, attributes: Attributes}>} */
const rendered = new WeakMap();

/** @param {string} tag @param {Attributes} attributes @param {Content[]} children @returns {View} */
export function h(tag, attributes = {}, ...children) {
  return { tag, attributes, children };
}

/** @param {string} selector @returns {HTMLElement} */
export function find(selector) {
  const element = document.querySelector(selector);
  if (!(element instanceof HTMLElement)) {
    throw new Error(`The page lacks ${selector}.`);
  }
  return element;
}

/** @param {Element} parent @param {Content[]} content */
export function render(parent, ...content) {
  const spare = new Map([...parent.childNodes].map((node) => [rendered.get(node)?.identity, node]));
  const wanted = flatten(content).map((view, index) => {
    const identity = identify(view, index);
    const node = spare.get(identity) ?? create(view, parent);
    spare.delete(identity);
    update(node, view, identity);
    return node;
  });
  arrange(parent, wanted);
}

/** @param {Content} content @returns {(View | string)[]} */
function flatten(content) {
  return Array.isArray(content) ? content.flatMap(flatten) : content ? [content] : [];
}

/** @param {View | string} view @param {number} index */
function identify(view, index) {
  if (typeof view === "string") {
    return `#text ${index}`;
  }
  return view.attributes.key === undefined ? `${view.tag} ${index}` : `${view.tag}=${view.attributes.key}`;
}

/** @param {View | string} view @param {Element} parent @returns {ChildNode} */
function create(view, parent) {
  if (typeof view === "string") {
    return document.createTextNode("");
  }
  const drawn = view.tag === "svg" || parent instanceof SVGElement;
  return drawn ? document.createElementNS(SVG, view.tag) : document.createElement(view.tag);
}

/** @param {ChildNode} node @param {View | string} view @param {string} identity */
function update(node, view, identity) {
  const before = rendered.get(node)?.attributes ?? {};
  rendered.set(node, { identity, attributes: typeof view === "string" ? {} : view.attributes });
  if (typeof view === "string") {
    if (node.textContent !== view) {
      node.textContent = view;
    }
    return;
  }
  const element = /** @type {Element} */ (node);
  for (const name of Object.keys({ ...before, ...view.attributes })) {
    const value = view.attributes[name];
    if (value === undefined) {
      element.removeAttribute(name);
    } else if (name !== "key" && value !== before[name]) {
      element.setAttribute(name, String(value));
    }
  }
  render(element, view.children);
}

/**
 * Reorders the children. Moving a node loses its focus and selection, so a node that has either stays in place.
 * @param {Element} parent @param {ChildNode[]} wanted
 */
function arrange(parent, wanted) {
  const keep = new Set(wanted);
  [...parent.childNodes].filter((node) => !keep.has(node)).forEach((node) => node.remove());
  let next = parent.firstChild;
  for (const node of wanted) {
    if (node === next || (isInUse(node) && next && precedes(next, node))) {
      next = node.nextSibling;
    } else {
      parent.insertBefore(node, next);
    }
  }
}

/** @param {Node} node */
function isInUse(node) {
  return (
    node.isConnected && (node.contains(document.activeElement) || node.contains(getSelection()?.anchorNode ?? null))
  );
}

/** @param {Node} first @param {Node} second */
function precedes(first, second) {
  return Boolean(first.compareDocumentPosition(second) & Node.DOCUMENT_POSITION_FOLLOWING);
}
