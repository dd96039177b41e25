"""CSV as spreadsheets need it."""

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_bytes(table: pd.DataFrame, for_excel: bool = True, float_format: str | None = None) -> bytes:
    """Excel wants a byte order mark, and the reader of a pipe does not."""
    table = table.copy()
    for column in table.select_dtypes(exclude=["number", "bool"]):
        table[column] = pd.Series([*map(_as_text, table[column].tolist())], table.index, object)
    text = table.to_csv(index=False, lineterminator="\r\n" if for_excel else "\n", float_format=float_format)
    return text.encode("utf-8-sig" if for_excel else "utf-8")


def _as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell
