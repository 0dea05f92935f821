"""The pages of a built site, opened one after another in Chromium."""

import sys
import threading
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Locator, ViewportSize, sync_playwright

from robolib.course._site import server
from tests.book.browsing import CHROMIUM_FLAGS, find_chromium, settle


def live(site: Path, kind: str, viewport: ViewportSize) -> Iterator[Locator]:
    """Each "lab" or each "problem" of the site, in view and ready for input."""
    if not (site / "index.html").is_file():
        sys.exit(f"there is no site in {site}: run `make book` first")
    with server(site, 0) as running, sync_playwright() as playwright:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        page = browser.new_page(viewport=viewport)
        for path in sorted(site.glob("book/**/*.html")):
            if f'data-{kind}="' not in path.read_text(encoding="utf-8"):
                continue
            page.goto(f"http://127.0.0.1:{running.server_port}/{path.relative_to(site).as_posix()}")
            for root in page.locator(f".robolib-{kind}").all():
                root.scroll_into_view_if_needed()
                settle(root)
                yield root
        running.shutdown()
