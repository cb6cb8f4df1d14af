// The top of the page: which case, rules and run; undo, reset and download; the lesson.

import { errorLines } from "./controls.js";
import { button, byId, h, patch, select } from "./dom.js";
import { runTime } from "./format.js";
import { canUndo, download, edit, market, open, reset, undo, view } from "./market.js";

const plain = (names) => names.map((name) => [name, name]);

export function drawToolbar() {
  const { state, catalogue } = market;
  const edits = new Map(state.edits);
  const lessons = Object.entries(catalogue.lessons).map(([name, own], at) => [name, `${at + 1}. ${own.question}`]);
  const ruleSets = plain(catalogue.rule_sets.filter((name) => name !== state.own_rules));
  const ownMethod = edits.has("mitigation") ? "the rules' own" : state.method;
  const methods = plain(catalogue.methods.filter((name) => name !== ownMethod));
  const rules = edits.get("rules") === state.own_rules ? "" : (edits.get("rules") ?? "");
  patch(
    byId("toolbar"),
    h("h1", {}, "sced"),
    select("Case", catalogue.cases, state.case, (name) => open(`case=${encodeURIComponent(name)}`)),
    select("Rules", [["", state.own_rules], ...ruleSets], rules, (name) => edit("rules", name || null)),
    select("Mitigation", [["", ownMethod], ...methods], edits.get("mitigation") ?? "", (name) =>
      edit("mitigation", name || null),
    ),
    select("Lesson", [["", "none"], ...lessons], state.lesson, (name) =>
      name ? open(`lesson=${name}`) : view({ lesson: "" }),
    ),
    h(
      "div",
      { class: "actions" },
      button("Undo", undo, { disabled: !canUndo(), title: "Ctrl+Z" }),
      button("Reset", reset, { disabled: !state.edits.length }),
      button("Download", download, { title: "The case with your edits, as sced run reads it" }),
    ),
  );
}

function lesson({ question, try: hint }) {
  return h("p", { key: "lesson", id: "lesson" }, h("b", {}, question), " ", hint);
}

function runs({ stamps, number, earlier, summary, detail }) {
  const slider = h("input", {
    type: "range",
    "aria-label": "Run",
    "aria-valuetext": runTime(stamps[number]),
    max: stamps.length - 1,
    value: number,
    oninput: (event) => view({ run: stamps[event.target.value] }, true),
  });
  const step = (by) => () => view({ run: stamps[Math.min(Math.max(number + by, 0), stamps.length - 1)] });
  const onchange = (event) => view({ earlier: event.target.checked ? "solved" : "skipped" });
  return h(
    "div",
    { key: "runs", id: "runs" },
    h("b", { title: stamps[number] }, runTime(stamps[number])),
    button("‹", step(-1), { "aria-label": "Earlier run" }),
    slider,
    button("›", step(1), { "aria-label": "Later run" }),
    h("label", {}, h("input", { type: "checkbox", checked: earlier, onchange }), "Solve earlier runs too"),
    h("p", { class: earlier || !number ? "note" : "note alone", title: detail.join(". ") }, summary),
  );
}

// Drawn last: an error that found no control to stand beside goes here.
export function drawBanners() {
  const { state, catalogue, error } = market;
  const placed = document.querySelector("#panel .error, #stage .error");
  patch(
    byId("banners"),
    state?.lesson && lesson(catalogue.lessons[state.lesson]),
    state?.runs && runs(state.runs),
    error && !placed && h("div", { key: "error", class: "error", role: "alert" }, errorLines()),
  );
}
