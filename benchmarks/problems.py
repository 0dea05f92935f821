"""The time from pressing Check to the painted verdict, for every problem, in Chromium.

Run with ``python -m benchmarks.problems [SITE]``, after ``make book``. Each part is given its right
answer, in order, so that later parts are judged together with all the earlier ones.
"""

import statistics
import sys
from pathlib import Path

from benchmarks._pages import live
from robolib import problems
from tests.problems.students import entries

WORST_MS = 100
_CHECK = """async (form, [whole, entries]) => {
    const inputs = [...form.querySelectorAll("input")];
    inputs.forEach((input, i) => {
        if (input.type === "radio") input.checked = input.value === whole;
        else input.value = inputs.length > 1 ? entries[i] : whole;
    });
    await new Promise(resolve => setTimeout(resolve, 500));  // the last preview is typeset
    return new Promise(resolve => {
        const watcher = new MutationObserver(() => {
            if (form.dataset.verdict === "waiting") return;
            watcher.disconnect();
            requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
        });
        watcher.observe(form, {attributeFilter: ["data-verdict"]});
        const start = performance.now();
        form.requestSubmit();
    });
}"""


def main(site: Path) -> None:
    print("| problem | median check [ms] | slowest check [ms] |\n|---|---|---|")
    for root in live(site, "problem", {"width": 1366, "height": 768}):
        name, times = str(root.get_attribute("data-problem")), []
        for form, part in zip(root.locator("form").all(), problems.draw(name).parts, strict=True):
            times.append(form.evaluate(_CHECK, [part.answer, entries(part.answer)[0]]))
            assert form.get_attribute("data-verdict") == "correct", (name, part)
        verdict = " MISSED" * (max(times) > WORST_MS)
        print(f"| `{name}`{verdict} | {statistics.median(times):.0f} | {max(times):.0f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "_build/html"))
