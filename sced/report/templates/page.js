// Draws the page's figures and tables. Users' text only ever goes in through textContent.
"use strict";

const FEW_ROWS = 8;
const FIRST_ROWS = 100;
const LONG_TEXT = 24;
const NARROW_PIXELS = 480;

async function unpack(script, shared) {
  const bytes = Uint8Array.from(atob(script.textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const text = await new Response(stream).text();
  return JSON.parse(text, (_, value) => (shared && value?.shared !== undefined ? shared[value.shared] : value));
}

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// A table that is too wide for its place shows each row as a card, so that no column is cut off.
function fitTable(scroller) {
  scroller.classList.remove("cards");
  scroller.classList.toggle("cards", scroller.scrollWidth > scroller.clientWidth);
}

function drawTable(place, table, view = { column: null, sign: 1, limit: FIRST_ROWS }) {
  place.replaceChildren();
  const rows = table.columns[0].map((_, row) => row);
  if (!rows.length) return add(place, "p", { className: "caption", textContent: "None." });
  if (view.column !== null) {
    const values = table.columns[view.column];
    const text = new Intl.Collator("en", { numeric: true });
    const order = table.decimals[view.column] === null ? text.compare : (a, b) => a - b;
    rows.sort((a, b) => (values[a] === null) - (values[b] === null) || view.sign * order(values[a], values[b]));
  }
  const scroller = add(place, "div", { className: rows.length > FEW_ROWS ? "scroller tall" : "scroller" });
  const element = add(scroller, "table");
  const head = add(add(element, "thead"), "tr");
  const classes = table.decimals.map((decimals) => (decimals === null ? "" : "number"));
  table.headers.forEach((header, column) => {
    const cell = add(head, "th", { className: classes[column], scope: "col" });
    if (column === view.column) cell.ariaSort = view.sign > 0 ? "ascending" : "descending";
    add(cell, "button", { type: "button", textContent: header }).onclick = () => {
      drawTable(place, table, { ...view, column, sign: column === view.column ? -view.sign : 1 });
      place.querySelectorAll("th button")[column].focus({ preventScroll: true });
    };
  });
  const formats = table.decimals.map((decimals) =>
    decimals === null ? String : new Intl.NumberFormat("en-US", { minimumFractionDigits: decimals }).format,
  );
  const body = add(element, "tbody");
  for (const row of rows.slice(0, view.limit)) {
    const line = add(body, "tr");
    table.columns.forEach((values, column) => {
      const textContent = values[row] === null ? "" : formats[column](values[row]);
      const className = textContent.length > LONG_TEXT ? "long" : classes[column];
      add(line, "td", { className, textContent }).dataset.header = table.headers[column];
    });
  }
  fitTable(scroller);
  if (rows.length <= view.limit && scroller.scrollHeight > scroller.clientHeight) {
    add(place, "p", { className: "caption", textContent: `${rows.length.toLocaleString("en-US")} rows. Scroll for the rest.` });
  }
  if (rows.length > view.limit) {
    const textContent = `Show all ${rows.length.toLocaleString("en-US")} rows`;
    add(place, "button", { type: "button", className: "more", textContent }).onclick = () =>
      drawTable(place, table, { ...view, limit: rows.length });
  }
}

// The map's labels come in order of importance. A spare one gives way to those before it, the buses and the edge.
function thinLabels(place) {
  if (!place.layout.annotations?.some((note) => note.name === "spare")) return;
  const frame = place.getBoundingClientRect();
  const taken = [...place.querySelectorAll(".scatterlayer .trace:last-child .point")].map((bus) => {
    const { x, y, width, height } = bus.getBoundingClientRect();
    return new DOMRect(x + width / 2, y + height / 2, 0, 0);
  });
  for (const note of place.querySelectorAll(".annotation")) {
    const box = note.getBoundingClientRect();
    const covers = (other) =>
      Math.max(box.left - other.right, other.left - box.right, box.top - other.bottom, other.top - box.bottom) < 1;
    const spare = place.layout.annotations[note.dataset.index].name === "spare";
    const hidden = spare && (taken.some(covers) || box.left < frame.left || box.right > frame.right);
    note.style.visibility = hidden ? "hidden" : "";
    if (!hidden) taken.push(box);
  }
}

async function drawFigure(place, figure, template, wholeRange) {
  const layout = { ...structuredClone(figure.layout), template };
  if (wholeRange) layout.yaxis.autorange = true;
  if (place.clientWidth < NARROW_PIXELS) {
    layout.font = { size: 11 };
    // Plotly does not wrap an axis's title.
    const title = layout.xaxis?.title;
    if (title?.text) title.text = title.text.replace(/(?=.{25})(.{1,24}) /g, "$1<br>");
  }
  if (layout.yaxis?.scaleanchor) {
    const [across, up] = [layout.xaxis, layout.yaxis].map(({ range }) => range[1] - range[0]);
    const { l, r, t, b } = layout.margin;
    layout.height = Math.min(layout.height, Math.round(((place.clientWidth - l - r) * up) / across) + t + b);
  }
  if (!place.data) place.replaceChildren();
  await Plotly.react(place, figure.data, layout, { responsive: true, displayModeBar: false });
  place.removeAllListeners("plotly_afterplot");
  place.on("plotly_afterplot", () => thinLabels(place));
  thinLabels(place);
}

async function start() {
  const page = await unpack(document.getElementById("data"));
  const runs = document.querySelectorAll("script.run");
  const picker = document.getElementById("run");
  let run = {};

  function draw(section) {
    const choice = section.querySelector("select");
    const whole = run[section.id] ?? page.content[section.id];
    const content = choice ? whole[choice.value] : whole;
    const place = section.querySelector(".content");
    if (content.columns) return drawTable(place, content);
    if (content.data) return drawFigure(place, content, page.template, section.querySelector("input")?.checked);
    Plotly.purge(place);
    place.textContent = content.text;
  }

  async function showRun(sections) {
    const number = picker?.value ?? 0;
    const content = runs.length ? await unpack(runs[number], page.shared) : {};
    if (picker && picker.value !== number) return;
    run = content;
    await Promise.all(sections.map(draw));
    document.body.dataset.shown = number;
  }

  const sections = [...document.querySelectorAll("section")];
  for (const section of sections) section.querySelector(".controls").onchange = () => draw(section);
  addEventListener("resize", () => document.querySelectorAll(".scroller").forEach(fitTable));
  if (picker) {
    picker.onchange = () => showRun(sections.filter((section) => section.id in run));
    for (const [id, step] of [["earlier", -1], ["later", 1]]) {
      document.getElementById(id).onclick = () => {
        picker.selectedIndex = Math.min(Math.max(picker.selectedIndex + step, 0), picker.length - 1);
        picker.onchange();
      };
    }
  }
  await showRun(sections);
}

start();
