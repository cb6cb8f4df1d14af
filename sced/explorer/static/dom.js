// Describe elements with `h`, and put them on the page with `patch`. Users' text only ever becomes text nodes.

export const byId = (id) => document.getElementById(id);

export const h = (tag, properties = {}, ...children) => ({ tag, properties, children });

const made = new WeakMap();

// Elements that are still wanted stay where they are, so that focus and a drag outlast each new answer.
export function patch(parent, ...children) {
  const wanted = children.flat(Infinity).map((child, place) => [child, place]).filter(([child]) => child);
  const keys = wanted.map(([child, place]) => `${child.tag ?? "text"} ${child.properties?.key ?? place}`);
  const kept = new Map([...parent.childNodes].map((node) => [made.get(node)?.key, node]));
  for (const [key, node] of kept) if (!keys.includes(key)) node.remove();
  wanted.forEach(([child], at) => {
    const node = kept.get(keys[at]) ?? (child.tag ? document.createElement(child.tag) : new Text());
    if (parent.childNodes[at] !== node) parent.insertBefore(node, parent.childNodes[at] ?? null);
    if (child.tag) update(node, child);
    else if (node.data !== child) node.data = child;
    made.set(node, { key: keys[at], properties: child.properties });
  });
}

function update(element, { properties, children }) {
  const before = made.get(element)?.properties ?? {};
  patch(element, children);
  for (const name of Object.keys(before)) if (!(name in properties)) element.removeAttribute(name);
  for (const [name, value] of Object.entries(properties)) {
    if (name === "key" || (name === "value" && isBeingSet(element, value === before.value))) continue;
    // A handler that happened to return false would cancel its event.
    if (name.startsWith("on")) element[name] = (event) => void value(event);
    else if (name === "value" || name === "checked") element[name] = value;
    else if (value === false || value === null || value === undefined) element.removeAttribute(name);
    else if (value !== before[name]) element.setAttribute(name, value === true ? "" : value);
  }
}

// A field in the user's hands is ahead of the answers.
function isBeingSet(element, unchanged) {
  const inHand = element === document.activeElement && element.tagName === "INPUT";
  return inHand && ((unchanged && element.type !== "range") || document.body.ariaBusy === "true");
}

export const button = (text, onclick, properties = {}) => h("button", { type: "button", onclick, ...properties }, text);

export function select(label, choices, value, pick, key = label) {
  const options = choices.map(([own, text, title]) => h("option", { value: own, title }, text));
  const field = h("select", { value, "aria-label": label, onchange: (event) => pick(event.target.value) }, options);
  return h("label", { key, class: "field" }, h("span", {}, label), field);
}
