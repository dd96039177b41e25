"""CSV as spreadsheets need it."""

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell


def csv_bytes(table: pd.DataFrame, for_excel: bool = True, float_format: str | None = None) -> bytes:
    """Excel wants a byte order mark, and the reader of a pipe does not."""
    text = table.to_csv(index=False, lineterminator="\r\n" if for_excel else "\n", float_format=float_format)
    return text.encode("utf-8-sig" if for_excel else "utf-8")
