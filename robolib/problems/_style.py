"""The problems' style sheets."""

from pathlib import Path

from robolib._palette import PALETTE

WEB = Path(__file__).with_name("web")
_DARK = ':is(html[data-theme="dark"], body[data-jp-theme-light="false"], body.vscode-dark)'


def stylesheet(*names: str) -> str:
    """The palette, the style of a problem's content, and the named files of web/."""
    light, dark = (
        " ".join(f"--rp-{role}: {colours[i]};" for role, colours in PALETTE.items()) for i in (0, 1)
    )
    palette = f".rp-content {{ {light} }}\n@media screen {{ {_DARK} .rp-content {{ {dark} }} }}\n"
    return palette + "".join((WEB / name).read_text("utf-8") for name in ("content.css", *names))
