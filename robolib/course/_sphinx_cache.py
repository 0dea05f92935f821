"""Have Sphinx read the pages whose content has changed, where it would go by the files' times."""

import json
import os
from pathlib import Path
from typing import Any

SOURCES = "sources.json"


def _choose_pages(app: Any, env: Any, added: Any, changed: set[str], removed: Any) -> list[str]:
    if app.config.robolib_outdated is None:  # Sphinx was not started by `robolib build`
        return []
    lost = {page for page in changed if not Path(app.doctreedir, f"{page}.doctree").is_file()}
    changed &= lost | env.reread_always
    return app.config.robolib_outdated


def _record_sources(app: Any, error: Exception | None) -> None:
    if error or app.config.robolib_outdated is None:
        return
    sources = {
        page: [
            os.path.normpath(Path(app.srcdir, name))
            for name in (app.env.doc2path(page), *app.env.dependencies.get(page, ()))
        ]
        for page in app.env.found_docs
    }
    Path(app.doctreedir, SOURCES).write_text(json.dumps(sources), encoding="utf-8")


def register(app: Any) -> None:
    """Take the pages to read from ``robolib_outdated``, and record what each is made from."""
    app.add_config_value("robolib_outdated", None, "", types=[list])
    app.connect("env-get-outdated", _choose_pages, priority=100)
    app.connect("build-finished", _record_sources)
