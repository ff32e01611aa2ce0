"use strict";

const POLL_MILLISECONDS = 250;
const TITLES = {
  arriving: "Sending the files",
  waiting: "Waiting",
  running: "Running",
  done: "Done",
  failed: "Failed",
  cancelled: "Cancelled",
};
const NO_ANSWER = "The server does not answer. Is 'seqdist serve' still running?";

const byId = (id) => document.getElementById(id);
const form = byId("form");
const files = [];
let example = null;
let upload = null;
let jobKey = null;

function element(tag, text) {
  const made = document.createElement(tag);
  made.textContent = text;
  return made;
}

// Writing the same text again would drop a selection, and make a screen reader repeat it.
function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function setTexts(id, tag, texts) {
  if (byId(id).textContent === texts.join("")) return;
  byId(id).replaceChildren(...texts.map((text) => element(tag, text)));
}

function describeSize(bytes) {
  return bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

// Choosing

function listFiles() {
  byId("files").replaceChildren(...files.map((file, index) => {
    const remove = element("button", "Remove");
    remove.type = "button";
    remove.setAttribute("aria-label", `Remove ${file.name}`);
    remove.addEventListener("click", () => {
      files.splice(index, 1);
      listFiles();
      byId("pick").focus();
    });
    const row = element("li", "");
    row.append(element("span", file.name), element("small", describeSize(file.size)), remove);
    return row;
  }));
  byId("credit").hidden = !files.includes(example);
}

// The example is never mixed with the user's own sequences.
function dropExample() {
  if (files.includes(example)) files.length = 0;
  listFiles();
}

function addFiles(added) {
  dropExample();
  files.push(...added);
  listFiles();
}

async function takeExample() {
  const content = await (await ask("static/16s.fasta")).blob();
  example = new File([content], "16s.fasta");
  files.splice(0, files.length, example);
  byId("pasted").value = "";
  listFiles();
}

function showOptions() {
  for (const task of ["tree", "composition"]) {
    byId(task).hidden = byId(task).disabled = form.elements.task.value !== task;
  }
}

// Running

async function ask(path, options) {
  const response = await fetch(path, options).catch(() => {
    throw new Error(NO_ANSWER);
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

// Sending such a file would fail with no word on why.
function checkReadable(file) {
  return file.slice(0, 1).arrayBuffer().catch(() => {
    throw new Error(
      `'${file.name}' cannot be read. If it is a folder, choose the files in it. ` +
      "If it has changed, remove it and choose it again.");
  });
}

async function run() {
  const pasted = byId("pasted").value;
  const sent = pasted.trim() ? [...files, new File([pasted], "pasted.fasta")] : files;
  history.replaceState(null, "", location.pathname);
  jobKey = null;
  show({ state: "arriving" });
  byId("state").focus();
  if (sent.reduce((sum, file) => sum + file.size, 0) > Number(form.dataset.maxUpload)) {
    throw new Error(form.dataset.tooLarge);
  }
  const body = new FormData(form);
  for (const file of sent) {
    body.append("name", file.name);
    body.append("file", file, "file");
  }
  const { signal } = upload = new AbortController();
  await Promise.all(sent.map(checkReadable));
  try {
    jobKey = (await (await ask("jobs", { method: "POST", body, signal })).json()).key;
  } catch (error) {
    if (!signal.aborted) throw error;
    show({ state: "cancelled" });
    return;
  }
  // With the key in the address, a reload finds the job again.
  history.replaceState(null, "", `#${jobKey}`);
  await follow();
}

async function follow() {
  while (show(await (await ask(`jobs/${jobKey}`)).json())) {
    await new Promise((resume) => setTimeout(resume, POLL_MILLISECONDS));
  }
}

async function cancel() {
  byId("state").focus();
  if (jobKey) await ask(`jobs/${jobKey}/cancel`, { method: "POST" });
  else upload.abort();
}

// Showing

/** Show a job as the server describes it, and tell whether it goes on. */
function show({ state, key, ahead, progress, command, notes = [], warnings = [], error = "" }) {
  const goesOn = ["arriving", "waiting", "running"].includes(state);
  byId("job").hidden = false;
  byId("working").hidden = !goesOn;
  byId("run").disabled = goesOn;
  byId("recipe").hidden = !command;
  document.title = `${TITLES[state]} - seqdist`;
  setText("state", TITLES[state]);
  setText("error", error);
  setText("command", command || "");
  setTexts("warnings", "p", warnings.map((warning) => `Warning: ${warning}`));
  setTexts("notes", "li", notes);
  if (progress && progress.share !== null) byId("bar").value = progress.share;
  else byId("bar").removeAttribute("value");
  const waiting = ahead ? `Jobs ahead of this one: ${ahead}` : "";
  setText("step", progress ? `${progress.label}: ${progress.words}` : waiting);
  showReport(state === "done" ? `jobs/${key}/report` : null);
  return goesOn;
}

function showReport(address) {
  byId("result").hidden = !address;
  if (byId("report")) byId("report").remove();
  if (!address) return;
  byId("open").href = byId("save").href = address;
  const frame = element("iframe", "");
  byId("result").append(Object.assign(frame, { id: "report", title: "Report", src: address }));
  byId("job").scrollIntoView();
}

function showFailure(error) {
  show({ state: "failed", error: error.message });
}

byId("pick").addEventListener("click", () => byId("picker").click());
byId("picker").addEventListener("change", ({ target }) => {
  addFiles(target.files);
  target.value = "";
});
byId("example").addEventListener("click", () => takeExample().catch(showFailure));
byId("pasted").addEventListener("input", dropExample);
byId("cancel").addEventListener("click", () => cancel().catch(showFailure));
form.addEventListener("change", showOptions);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  run().catch(showFailure);
});
// The whole page takes files: beside the box, the browser would leave the page to open them.
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    byId("drop").classList.toggle("over", type === "dragover");
    if (type === "drop") addFiles(event.dataTransfer.files);
  });
}
window.addEventListener("pageshow", showOptions);

if (/^#[0-9a-f]+$/.test(location.hash)) {
  jobKey = location.hash.slice(1);
  follow().catch(showFailure);
}
