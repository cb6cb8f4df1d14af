// Sliders, switches and choices. Each sets the key that the server gave it.

import { h, select } from "./dom.js";
import { change, edit, endSlide, market, slide } from "./market.js";

export function errorAt(place) {
  if (!market.error || market.error.place !== place) return null;
  return h("div", { key: `error ${place}`, class: "error", role: "alert" }, errorLines());
}

export const errorLines = () => market.error.lines.map((line) => h("p", {}, line));

// A value that is back where it started is no edit.
function asEdits({ key, also = key, start }, text) {
  const value = text === "" || Number(text) === start ? null : text;
  return { [key]: value, [also]: value };
}

export function range(control, place = control.key) {
  const { key, label, min, max, step } = control;
  return h("input", {
    key: `range ${key}`,
    type: "range",
    "aria-label": label,
    ...{ min, max, step },
    value: control.value ?? max,
    oninput: (event) => slide(asEdits(control, event.target.value), place),
    onchange: endSlide,
  });
}

function slider(control) {
  const typed = h("input", {
    type: "number",
    step: "any",
    placeholder: "none",
    "aria-label": control.label,
    value: control.value ?? "",
    onchange: ({ target }) => change(control.key, { edits: asEdits(control, target.value && String(target.valueAsNumber)) }),
  });
  return h("div", { class: "slider" }, h("span", {}, control.label), range(control), typed);
}

function toggle({ key, label, value, on, off }) {
  const onchange = (event) => edit(key, event.target.checked ? on : off);
  return h("label", { class: "switch" }, h("input", { type: "checkbox", role: "switch", checked: value, onchange }), label);
}

function choice({ key, label, value, start, choices }) {
  return select(label, choices, value, (picked) => edit(key, picked === start ? null : picked));
}

export function control(own) {
  const field = { slider, switch: toggle, choice }[own.kind](own);
  const note = own.note && h("p", { class: "note" }, own.note);
  return h("div", { key: own.key, class: `control is-${own.kind}` }, field, note, errorAt(own.key));
}
