// Typeset a problem's formulas when they come into sight, and fit wide ones to the screen.

const SMALLEST = 0.7;
const loaded = new Promise((resolve) => {
  if (document.readyState === "complete") resolve();
  addEventListener("load", resolve);
});
let typesetting = loaded.then(() => window.MathJax?.startup?.promise);

function fit(root) {
  const formulas = [...root.querySelectorAll(".rp-display")];
  for (const box of formulas) box.style.fontSize = "";
  const scales = formulas.map((box) => (box.scrollWidth > box.clientWidth ? (box.clientWidth - 4) / box.scrollWidth : 1));
  formulas.forEach((box, i) => {
    if (scales[i] < 1) box.style.fontSize = `${Math.max(scales[i], SMALLEST)}em`;
  });
  // What still scrolls sideways must be within reach of the keyboard.
  const boxes = [...root.querySelectorAll(".rp-display, .rp-table, .rp-preview, p, li")];
  for (const box of boxes.filter((each) => each.scrollWidth > each.clientWidth)) box.tabIndex = 0;
}

// MathJax must do one thing at a time. `change` alters `element` first, when its turn has come.
function typeset(element, change) {
  typesetting = typesetting
    .then(async () => {
      if (change) {
        window.MathJax?.typesetClear?.([element]);
        change();
      }
      const waiting = element.querySelectorAll(".rp-math:not(:has(mjx-container), details:not([open]) *)");
      if (waiting.length) await window.MathJax?.typesetPromise?.([...waiting]);
      // Otherwise every formula would be a stop on the way from one box to the next.
      for (const formula of element.querySelectorAll("mjx-container")) formula.tabIndex = -1;
      fit(element.closest(".rp-part, .robolib-problem"));
    })
    .catch((error) => console.error(error));
  return typesetting;
}
