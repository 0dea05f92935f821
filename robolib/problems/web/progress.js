// What the reader has done, kept in this browser. Without localStorage it lasts for the page.

const SITE = new URL("..", document.currentScript.src);
const KEY = `robolib-problems ${SITE.pathname} `; // two books may share one host
const remembered = new Map();

// `variant` is on show, with `answers` typed and `right` parts. `solved` lists finished variants.
function loadProgress(name) {
  let saved = remembered.get(name);
  try {
    saved = JSON.parse(localStorage.getItem(KEY + name)) ?? saved;
  } catch {}
  const list = (value) => (Array.isArray(value) ? value : []);
  const count = (value) => (Number.isInteger(value) && value > 0 ? value : 0);
  return {
    variant: count(saved?.variant), best: count(saved?.best), total: count(saved?.total),
    answers: list(saved?.answers), right: list(saved?.right), solved: list(saved?.solved),
    question: saved?.question,
  };
}

function saveProgress(name, progress) {
  remembered.set(name, progress);
  try {
    localStorage.setItem(KEY + name, JSON.stringify(progress));
  } catch {}
}

function describe({ solved, best, total }) {
  if (solved.length) return `✓ Solved ${solved.length === 1 ? "once" : `in ${solved.length} variants`}`;
  return total ? `Best: ${best} of ${total} marks` : "Not started";
}

function mountList(root) {
  const cells = [...root.querySelectorAll("[data-progress]")];
  const show = () => {
    for (const cell of cells) cell.textContent = describe(loadProgress(cell.dataset.progress));
    const done = cells.filter((cell) => loadProgress(cell.dataset.progress).solved.length).length;
    root.querySelector(".rp-score").textContent = `You have solved ${done} of the ${cells.length} problems.`;
  };
  const forget = root.querySelector(".rp-forget");
  forget.disabled = false;
  forget.onclick = () => {
    if (!confirm("Forget your answers and your progress in every problem?")) return;
    try {
      for (const cell of cells) localStorage.removeItem(KEY + cell.dataset.progress);
    } catch {}
    show();
  };
  addEventListener("storage", show);
  addEventListener("pageshow", show);
  show();
}

document.querySelectorAll(".robolib-progress").forEach(mountList);
