"""The time from a slider's input event to the painted redraw, for every lab, in Chromium.

Run with ``python -m benchmarks.labs [SITE]``, after ``make book``. Each slider of each lab is moved
to both ends and to the middle, starting from the defaults, and each preset is chosen once.
"""

import statistics
import sys
from pathlib import Path

from benchmarks._pages import live

MEDIAN_MS, WORST_MS = 150, 500
_SWEEP = """async lab => {
    const timed = act => new Promise(resolve => {
        const watcher = new MutationObserver(() => {
            if (lab.dataset.state === "running") return;
            watcher.disconnect();
            requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
        });
        watcher.observe(lab, {attributeFilter: ["data-state"]});
        const start = performance.now();
        act();
    });
    const presets = [...lab.querySelectorAll(".rl-presets button")];
    const reset = presets.pop();
    const moves = [], choices = [];
    for (const slider of lab.querySelectorAll(".rl-controls input[type=range]")) {
        for (const value of [slider.min, slider.max, (+slider.min + +slider.max) / 2]) {
            moves.push(await timed(() => {
                slider.value = value;
                slider.dispatchEvent(new Event("input"));
            }));
        }
        await timed(() => reset.click());
    }
    for (const preset of presets) choices.push(await timed(() => preset.click()));
    return [moves, choices];
}"""


def main(site: Path) -> None:
    print("| lab | median [ms] | slowest move [ms] | slowest preset [ms] |\n|---|---|---|---|")
    for lab in live(site, "lab", {"width": 1400, "height": 1300}):
        moves, presets = lab.evaluate(_SWEEP)
        median, worst = statistics.median(moves), max(moves)
        verdict = " MISSED" * (median > MEDIAN_MS or max(moves + presets) > WORST_MS)
        name = str(lab.get_attribute("data-lab")).removeprefix("robolib.labs.")
        print(f"| `{name}`{verdict} | {median:.0f} | {worst:.0f} | {max(presets):.0f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "_build/html"))
