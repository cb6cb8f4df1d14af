// The conversation with the server: one gesture at a time, the last good answer, the address and undo.

export const market = {
  catalogue: null,
  state: null,
  explanation: null,
  error: null, // { place, lines }: shown beside the control whose key is `place`
  past: history.state?.past ?? [], // the edits before each change
  redraw: () => {},
};

const waiting = [];
let working = false;
let stroke = null; // the control in mid-drag, whose whole drag is one step to undo

export const subjectOf = (state) => JSON.stringify([state?.case, state?.subject.kind, state?.subject.title]);

async function post(route, gesture) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(gesture) };
  return fetch(route, request);
}

async function ask(route, gesture) {
  try {
    const response = await post(route, gesture);
    if (response.headers.get("Content-Type") === "application/json") return await response.json();
    return { errors: [`The server answered: ${response.status} ${response.statusText}.`] };
  } catch {
    return { errors: ["The server does not answer. Start sced serve again: this address keeps your edits."] };
  }
}

// A slider sends many values. Only the newest of those still waiting is worth an answer.
function enqueue(job) {
  if (job.sliding && waiting.at(-1)?.sliding && waiting.at(-1).place === job.place) waiting.pop();
  waiting.push(job);
  if (!working) work();
}

async function work() {
  working = true;
  delete document.body.dataset.settled;
  while (waiting.length) {
    document.body.ariaBusy = "true";
    await carryOut(waiting.shift());
    document.body.ariaBusy = String(waiting.length > 0);
    const drawn = market.redraw();
    if (!waiting.length && market.state) await explain();
    await drawn;
  }
  working = false;
  document.body.dataset.settled = "";
}

async function carryOut(job) {
  if (job.run) return job.run();
  const before = market.state;
  const gesture = typeof job.gesture === "function" ? job.gesture() : job.gesture;
  const answer = await ask("/state", { address: before?.address ?? "", ...gesture });
  market.error = answer.errors ? { place: job.place, lines: answer.errors } : null;
  if (answer.errors) return job.otherwise?.();
  const edited = before && JSON.stringify(answer.edits) !== JSON.stringify(before.edits);
  if (job.opens) market.past = job.past;
  else if (edited && !job.undoing && stroke !== job.place) market.past = [...market.past, before.edits];
  if (edited) stroke = job.sliding ? job.place : null;
  if (subjectOf(answer) !== subjectOf(before)) market.explanation = null;
  market.state = answer;
  history[job.opens === "new" ? "pushState" : "replaceState"]({ past: market.past }, "", answer.address);
}

async function explain() {
  const { address } = market.state;
  if (market.explanation?.address === address) return;
  market.explanation = { address, ...(await ask("/explanation", { address })) };
  document.body.ariaBusy = String(waiting.length > 0);
  await market.redraw();
}

export const change = (place, gesture) => enqueue({ place, gesture });
export const edit = (key, text, place = key) => change(place, { edits: { [key]: text } });
export const slide = (edits, place) => enqueue({ place, sliding: true, gesture: { edits } });
export const endSlide = () => enqueue({ run: () => (stroke = null) });
export const view = (parts, sliding = false) => enqueue({ place: "view", sliding, gesture: { view: parts } });
export const show = (subject) => enqueue({ place: "finder", gesture: { view: { show: subject } } });
export const open = (address) => enqueue({ opens: "new", past: [], gesture: { address } });
export const reset = () => change("reset", { restore: [] });
export const canUndo = () => market.past.length > 0 || market.state.edits.length > 0;

// A bookmark has no past, so there its last edit goes.
export function undo() {
  enqueue({
    async run() {
      const restore = market.past.at(-1) ?? market.state.edits.slice(0, -1);
      market.past = market.past.slice(0, -1);
      await carryOut({ undoing: true, gesture: { restore } });
    },
  });
}

// An address that fails is tried without its run, its edits, and both. Only then is the first case opened. Its error stays in view.
export function openAddress() {
  const address = location.search;
  const fallBack = (...gestures) => async () => {
    const lines = market.error.lines;
    if (!gestures.length) return;
    await carryOut({ opens: "same", past: [], gesture: gestures[0], otherwise: fallBack(...gestures.slice(1)) });
    market.error = { lines: ["The address could not be opened as it is, so part of it is left out.", ...lines] };
  };
  const view = { run: "", earlier: "", against: "" };
  const lesser = [{ address, view }, { address, restore: [] }, { address, restore: [], view: { ...view, lesson: "" } }];
  const otherwise = fallBack(...lesser, { address: "" }, { address: "case=three_bus" });
  enqueue({ opens: "same", past: history.state?.past ?? [], gesture: { address }, otherwise });
}

export function download() {
  enqueue({
    async run() {
      const response = await post("/download", { address: market.state.address }).catch(() => null);
      const name = response?.headers.get("Content-Disposition")?.split("filename=")[1];
      if (!name) return (market.error = { lines: ["The case could not be downloaded."] });
      const href = URL.createObjectURL(await response.blob());
      Object.assign(document.createElement("a"), { href, download: name }).click();
    },
  });
}
