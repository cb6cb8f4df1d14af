// The panel's lower part when nothing is chosen: mergers, any other edit, and the command that does the same.

import { errorAt } from "./controls.js";
import { h } from "./dom.js";
import { change, edit, market } from "./market.js";

function form(id, act, ...fields) {
  const onsubmit = (event) => {
    event.preventDefault();
    act(...new FormData(event.target).values());
  };
  return [h("form", { key: id, id, onsubmit }, fields), errorAt(id)];
}

function merger(owners) {
  const options = (first) => owners.map((owner, at) => h("option", { value: owner, selected: at === first }, owner));
  const picker = (name, first) => h("select", { name, "aria-label": name }, options(first));
  const merge = (buyer, owner) => change("merger", { merge: [owner, buyer] });
  return [
    h("h3", { key: "merge" }, "Merge owners"),
    form("merger", merge, picker("Buyer", 0), "buys", picker("Owner bought", 1), h("button", {}, "Merge")),
  ];
}

function anyEdit() {
  const set = (text) => edit(text.split("=")[0].trim(), text.split("=").slice(1).join("=").trim(), "any-edit");
  const field = h("input", {
    name: "edit",
    required: true,
    pattern: ".+=.*",
    placeholder: "swcap=5000",
    "aria-label": "An edit, as KEY=VALUE",
  });
  return [h("h3", { key: "any" }, "Any other edit, as --set takes it"), form("any-edit", set, field, h("button", {}, "Set"))];
}

export function overview() {
  const { owners, command } = market.state;
  return [
    owners.length > 1 && merger(owners),
    anyEdit(),
    h("h3", { key: "same" }, "The same from the command line"),
    h("code", { key: "command", id: "command" }, command),
  ];
}
