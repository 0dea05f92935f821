// Gathers the boxes of the page into marking.csv. It is the only script that the page allows.
const form = document.querySelector("form");
const parts = [...form.querySelectorAll("[data-part]")];
const box = (part, name) => part.querySelector(`.${name}`);
let unsaved = false;

function cell(text) {
  const safe = /^\s*[=+\-@]/.test(text) ? `'${text}` : text; // or a spreadsheet sees a formula
  return `"${safe.replaceAll('"', '""')}"`;
}

function showProgress() {
  const written = parts.filter((part) => "written" in part.dataset);
  const done = written.filter((part) => box(part, "value").value).length;
  const progress = written.length ? `${done} of ${written.length} written answers marked. ` : "";
  form.querySelector("output").textContent = progress + (unsaved ? "Not saved yet." : "");
}

// A box of type "number" would drop a decimal comma, and read 0,2 as 2.
function validate(input) {
  const [text, max] = [input.value.trim(), input.dataset.max];
  const fits = /^(\d+[.,]?\d*|[.,]\d+)$/.test(text) && (!max || +text.replace(",", ".") <= +max);
  input.setCustomValidity(!text || fits ? "" : `Give a number${max ? ` from 0 to ${max}` : ""}.`);
}

form.addEventListener("input", ({ target }) => {
  if ("max" in target.dataset) validate(target);
  unsaved = true;
  showProgress();
});

// A box that is wrong has to be in sight, or the browser cannot say so.
form.addEventListener("invalid", (event) => event.target.closest("details")?.setAttribute("open", ""), true);

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const rows = parts
    .map((part) => [part.dataset, box(part, "value").value.trim(), box(part, "comment").value.trim()])
    .filter(([data, value, comment]) => value || comment || "written" in data)
    .map(([data, value, comment]) => [data.student, data.part, value, comment, data.version]);
  const lines = [form.dataset.headings, ...rows.map((row) => row.map(cell).join(","))];
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([`\ufeff${lines.join("\r\n")}\r\n`], { type: "text/csv" }));
  link.download = form.dataset.file;
  link.click();
  unsaved = false;
  showProgress();
});

// Enter goes on to the next mark, and does not save.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("input")) return;
  event.preventDefault();
  const next = parts[parts.indexOf(event.target.closest("[data-part]")) + 1];
  if (next) box(next, "value").focus();
});

addEventListener("beforeunload", (event) => {
  if (unsaved) event.preventDefault();
});

showProgress();
