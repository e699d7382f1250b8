"""Put generated text into a page of docs/, and leave the written parts as they are."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from patternsearch.present.style import image_bytes

DOCS = Path(__file__).parent.parent / "docs"


def markdown_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table in Markdown."""
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def fill(page: Path, name: str, text: str) -> None:
    """Replace what stands between <!-- name --> and <!-- /name --> in a page, and print it."""
    marked = re.compile(f"(?<=<!-- {name} -->).*?(?=<!-- /{name} -->)", re.DOTALL)
    filled, count = marked.subn(lambda _: f"\n{text}\n", page.read_text(encoding="utf-8"))
    if not count:
        raise SystemExit(f"{page} has no place for {name}.")
    page.write_text(filled, encoding="utf-8")
    print(text, end="\n\n")


def save(figure: Figure, path: Path) -> None:
    """Write a figure as a PNG file."""
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(image_bytes(figure, "png"))
    print(f"Wrote {path.name}.")
