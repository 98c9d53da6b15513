"""Reads spreadsheets (.xlsx, .xls, .xlsb, .ods) and Parquet files into grids."""

import io
import re
import unicodedata
import zipfile
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from scenarios.limits import MAX_CELLS
from scenarios.tables.grid import Grid, check_shape, grid_of, trimmed
from sim.errors import InputError

_CELL = re.compile(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*?(?<!/)>')
_ERROR_TYPE = re.compile(rb'(<(?:\w+:)?c\b[^>]*?\bt=)"e"')
_UNCOMPUTED = re.compile(rb'<c r="([A-Z]+\d+)"[^>]*><f\b[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def read_sheets(content: bytes, source: str) -> dict[str, Grid]:
    """Every visible sheet that holds something, by name."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        if content.startswith(b"PK"):
            content = _checked(content, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # the library's Rust panics are not Exceptions
        advice = "open it in a spreadsheet program and save it again, without a password"
        raise InputError(f"{source} is not a workbook that can be read; {advice}") from None
    return {
        name: grid_of(([_text(cell) for cell in row] for row in rows), f"{source}, sheet {name!r}")
        for name, rows in sheets.items()
        if rows
    }


def _checked(content: bytes, source: str) -> bytes:
    """The workbook with errors such as #REF! turned into text, since they would be read as empty cells."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        changed: dict[str, bytes] = {}
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                _check_sheet(sheet := archive.read(name), source)
                changed |= {name: _ERROR_TYPE.sub(rb'\1"str"', sheet)} if b't="e"' in sheet else {}
        if not changed:
            return content
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                copy.writestr(name, changed.get(name) or archive.read(name))
    return buffer.getvalue()


def _check_sheet(sheet: bytes, source: str) -> None:
    """Refuse what would be read wrongly or not at all: a sheet is loaded as a full rectangle of values."""
    places = _CELL.findall(sheet)
    last_column = max(((len(letters), letters) for letters, _ in places), default=(0, b""))[1]
    columns = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(last_column)))
    if places and columns * int(places[-1][1]) > MAX_CELLS:
        raise InputError(
            f"{source}: a sheet reaches to cell {last_column.decode()}{int(places[-1][1])}, beyond "
            f"the limit of {MAX_CELLS:,} cells; delete stray cells, or save the table as CSV"
        )
    for formula in _UNCOMPUTED.finditer(sheet) if b"<f" in sheet else ():
        if b't="str"' not in formula[0]:
            raise InputError(
                f"{source}, cell {formula[1].decode()}: the formula has no saved value; "
                "open the workbook in a spreadsheet program and save it again"
            )


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell)
    if isinstance(cell, float):
        return _number_text(cell)
    if isinstance(cell, date) and cell.year < 1901:
        # A time of 24:00 or more is stored as a date in the spreadsheet's first days.
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        cell = moment - datetime(1899, 12, 31)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)


def _number_text(number: float) -> str:
    """A real number, written so that its point cannot be taken for a thousands mark."""
    text = repr(number).removesuffix(".0")
    return text + "0" if text[-4:-3] == "." and text[-3:].isdigit() else text


def read_parquet(content: bytes, source: str) -> Grid:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        rows, width = file.metadata.num_rows, file.metadata.num_columns
        check_shape(source, rows, width)
        if rows * width > MAX_CELLS:
            raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} cells; keep fewer columns")
        table = file.read(use_threads=False)
        columns = [_parquet_texts(table, index) for index in range(table.num_columns)]
        cells = pa.concat_arrays(columns)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError):
        raise InputError(f"{source} is not a Parquet table that can be read; export it again") from None
    rows, width = table.num_rows + 1, table.num_columns
    by_row = np.arange(rows * width).reshape(width, rows).T.ravel()
    return Grid(source, trimmed(cells.take(by_row)), np.arange(rows + 1) * width)


def _parquet_texts(table: Any, index: int) -> Any:
    name, column = table.column_names[index], table.column(index).combine_chunks()
    if name.startswith("__index_level_"):
        name = "time" if pa.types.is_timestamp(column.type) else "index"
    if pa.types.is_timestamp(column.type):
        if column.type.tz:
            name = f"{name} ({column.type.tz})"
        column = column.cast(pa.timestamp("s", column.type.tz), safe=False)
    texts = pc.fill_null(column.cast(pa.large_string()), "")
    texts.validate(full=True)
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        texts = pc.replace_substring_regex(texts, r"^(-?\d+\.\d{3})$", r"\10")
    return pa.concat_arrays([pa.array([name], pa.large_string()), texts])
