"""The table of a sweep or a siting run as a CSV file for spreadsheets."""

import pandas as pd

from evsp_core.exports.events_csv import as_text


def series_csv(table: pd.DataFrame) -> bytes:
    texts = {column: table[column].map(as_text) for column in table.columns.intersection(["termini", "no_plan"])}
    table = table.assign(**texts, cheapest=table["cheapest"].map({True: "yes", False: ""}))
    return table.to_csv(index=False, lineterminator="\r\n", float_format="%.12g").encode("utf-8-sig")
