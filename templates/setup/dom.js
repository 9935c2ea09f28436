// Builds elements, and brings the page up to date in place. Text is never parsed as markup.
const HANDLERS = ["onclick", "onchange", "onsubmit"];

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (HANDLERS.includes(name)) element[name] = value;
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  // An absent child keeps its place, so that its neighbours are not rebuilt when it comes.
  element.append(...children.flat(Infinity).map((child) => (child || child === 0 ? child : "")));
  return element;
}

export const h = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Keeps what it can, and with that the focus, the scrolling and what is half typed.
export function update(parent, children) {
  morphChildren(parent, h("div", null, children));
}

function morphChildren(old, fresh) {
  const wanted = [...fresh.childNodes];
  wanted.forEach((child, index) => {
    const present = old.childNodes[index];
    if (!present) old.append(child);
    else if (present.nodeName !== child.nodeName || present.id !== child.id) present.replaceWith(child);
    else if (child.nodeType === Node.TEXT_NODE) present.data = child.data;
    else morph(present, child);
  });
  while (old.childNodes.length > wanted.length) old.lastChild.remove();
}

function morph(old, fresh) {
  const isBeingTyped = old === document.activeElement && old.type === "text";
  const keepsText = isBeingTyped && old.defaultValue === fresh.defaultValue;
  const { value, checked } = fresh;
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const handler of HANDLERS) old[handler] = fresh[handler];
  morphChildren(old, fresh);
  if (old.matches("select, input") && !keepsText) Object.assign(old, { value, checked });
}

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function table(columns, rows, label) {
  const row = (cells) => h("tr", null, cells.map((cell) => h("td", null, cell)));
  const head = h("tr", null, columns.map((name) => h("th", { scope: "col" }, name)));
  return scrolling(label, h("table", null, h("thead", null, head), h("tbody", null, rows.map(row))));
}

export const scrolling = (label, content) =>
  h("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": label }, content);
