"""Measure the rows of docs/benchmarks.md, keep them in results.json, and rewrite the page's tables."""

import argparse
import datetime as dt
import json
import os
import platform
import re
from dataclasses import replace
from fnmatch import fnmatchcase
from importlib.metadata import version
from pathlib import Path

from benchmarks import eflips, fleets, limits, questions, roads, scale, speed, thesis
from benchmarks.markdown import fill
from benchmarks.rows import ROOT, Figures, Results
from tests.support.shared import SHARED

RESULTS = ROOT / "benchmarks" / "results.json"
PAGE = ROOT / "docs" / "benchmarks.md"
SECTIONS = (speed, scale, limits, roads, fleets, questions, thesis, eflips)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.run", description=__doc__)
    parser.add_argument(
        "--only",
        nargs="+",
        metavar="PATTERN",
        help="measure the rows that match any pattern, and keep the others. A row is section/method/trips+scenario, "
        "and a pattern names some of those parts: fleets, fleets/search, ilp/kaunas-winter, 'greedy/kaunas-*'",
    )
    parser.add_argument("--list", action="store_true", help="name the rows and measure nothing")
    parser.add_argument("--render", action="store_true", help="only rewrite the page from the kept results")
    parser.add_argument("--trial", type=float, metavar="S", help="cut each time limit to this, and keep nothing")
    arguments = parser.parse_args()
    if not SHARED.is_dir():
        parser.error(f"the reference cases are missing: {SHARED}")

    results: dict[str, Figures] = json.loads(RESULTS.read_text(encoding="utf-8")) if RESULTS.exists() else {}
    if arguments.render:
        return render(results)
    # Lazily, since a row's time limit may come from the row before it.
    rows = (row for section in SECTIONS for row in section.rows(results))
    found = False
    for row in rows:
        if arguments.only and not any(matches(row.key, pattern) for pattern in arguments.only):
            continue
        found = True
        print(row.key, end="\n" if arguments.list else " ", flush=True)
        if arguments.list:
            continue
        if arguments.trial and "limit_s" in row.arguments:
            row = replace(row, arguments=row.arguments | {"limit_s": arguments.trial})
        figures = row.measure()
        print(json.dumps(figures), flush=True)
        results[row.key] = figures | {"date": dt.date.today().isoformat(), "machine": machine()}
        if not arguments.trial:
            save(results)
            render(results)
    if not found:
        parser.error("no row matches. See them all with --list")
    return None


def matches(key: str, pattern: str) -> bool:
    parts = {*key.split("/"), *re.split("[/+]", key)}
    return all(any(fnmatchcase(part, wanted) for part in parts) for wanted in pattern.split("/"))


def save(results: Results) -> None:
    """One line a row, so that a diff shows which were measured again."""
    lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(results[key])}" for key in sorted(results))
    draft = RESULTS.with_suffix(".part")
    draft.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
    draft.replace(RESULTS)


def render(results: Results) -> None:
    machines = "; and on ".join(sorted({figures["machine"] for figures in results.values()}))
    regions = {"machine": f"Measured on {machines}." if results else "Nothing has been measured yet."}
    for section in SECTIONS:
        regions |= section.regions(results)
    PAGE.write_text(fill(PAGE.read_text(encoding="utf-8"), regions), encoding="utf-8")


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"^model name\s*: (.+)", info.read_text(), flags=re.MULTILINE) if info.exists() else None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    memory_gb = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{named[1] if named else platform.machine()}, {cores} cores, {memory_gb:.0f} GB, {platform.system()}, "
        f"Python {platform.python_version()}, numba {version('numba')}, PySCIPOpt {version('pyscipopt')}"
    )


if __name__ == "__main__":
    main()
