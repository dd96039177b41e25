"""Tables, and the marked regions of a page that hold them."""

import re
from collections.abc import Iterable, Mapping, Sequence

MISSING = "–"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: Sequence[int] = (0,)) -> str:
    """All but the `text_columns` hold numbers, and are set to the right."""
    rule = ["---" if column in text_columns else "--:" for column in range(len(header))]
    lines = [[*cells, *[""] * (len(header) - len(cells))] for cells in (header, rule, *rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def number(value: float | None) -> str:
    return MISSING if value is None else f"{value:,.0f}"


def seconds(value: float | None) -> str:
    if value is None:
        return MISSING
    return f"{value:.2f}" if value < 1 else f"{value:.1f}" if value < 100 else f"{value:,.0f}"


def in_s(value: float | None) -> str:
    return MISSING if value is None else f"{seconds(value)} s"


def in_mb(value: float | None) -> str:
    return MISSING if value is None else f"{number(value)} MB"


def excess(buses: int, least: int) -> str:
    """How far a fleet is above the least possible, in buses and as a share of that least."""
    return f"{buses - least} ({(buses - least) / least:.1%})" if buses != least else "0"


def above(value: float, other: float) -> str:
    return f"{value / other - 1:+.1%}".replace("-", "−")


def fleet(buses: int, bound: int) -> str:
    """Bold if proven."""
    return f"**{buses:,}**" if buses == bound else number(buses)


def fill(page: str, regions: Mapping[str, str]) -> str:
    """Replace what stands between `<!-- name -->` and `<!-- /name -->`."""
    for name, text in regions.items():
        found = re.search(f"<!-- {name} -->\n(.*?)<!-- /{name} -->", page, flags=re.DOTALL)
        if not found:
            raise SystemExit(f"The page lacks the marks <!-- {name} --> and <!-- /{name} -->.")
        page = f"{page[: found.start(1)]}\n{text}\n\n{page[found.end(1) :]}"
    return page
