"""Names with quotation marks that their writer did not double, as in `"Market "Old Hall""`."""

import csv
import re


def mend_quotes(text: str, delimiter: str, width: int) -> tuple[str, list[str]]:
    """These whole lines with such cells written properly, and the cells."""
    plain, mended = f'[^"\r\n{re.escape(delimiter)}]', list[str]()
    if not (inner_quote := re.compile(f'"(?<={plain}"){plain}')).search(text):
        return text, mended

    def mend(line: re.Match[str]) -> str:
        if not inner_quote.search(line[0]) or _is_valid(line[0], delimiter):
            return line[0]
        if len(cells := _cells(line[0], delimiter)) != width:
            return line[0]
        mended.extend(cell for cell in cells if '"' in cell)
        return delimiter.join('"' + cell.replace('"', '""') + '"' for cell in cells)

    return re.sub("[^\r\n]+", mend, text), mended


def _is_valid(line: str, delimiter: str) -> bool:
    try:
        next(csv.reader([re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', line)], _Strict, delimiter=delimiter))
    except csv.Error:
        return False
    return True


class _Strict(csv.excel):
    skipinitialspace = strict = True


def _cells(line: str, delimiter: str) -> list[str]:
    """A cell that opens a quotation runs on until its marks pair up. None at all, if the last one never does."""
    cells, pieces, marks = [], [], 0
    for piece in line.split(delimiter):
        pieces.append(piece)
        marks += piece.count('"')
        if marks % 2 == 0 or not pieces[0].lstrip().startswith('"'):
            cell = delimiter.join(pieces).strip()
            if len(cell) > 1 and cell[0] == cell[-1] == '"':
                proper = '"' not in cell[1:-1].replace('""', "")
                cell = cell[1:-1].replace('""', '"') if proper else cell[1:-1]
            cells.append(cell)
            pieces, marks = [], 0
    return [] if pieces else cells
