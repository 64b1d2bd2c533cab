"""An Excel workbook as rows of text cells."""

import datetime
import io
import unicodedata
import warnings
import zipfile
from typing import Any

from scenarios.clock import format_clock
from scenarios.errors import InputError

MAX_UNPACKED_BYTES = 300_000_000
MAX_CELLS = 20_000_000
_MAX_ROWS = 1_048_576  # Excel's own limit
_DAY_ZERO = datetime.datetime(1899, 12, 31)
Rows = list[tuple[int, tuple[str, ...]]]


def read_workbook(data: bytes, place: str) -> dict[str, Rows]:
    """By sheet, the number and the cells of each row that is not empty."""
    import openpyxl

    try:
        _check_archive(data, place)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            return _sheets(book, place)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(
            f"{place}: the workbook is damaged ({error!s:.80}). Save it again as .xlsx or CSV."
        ) from None


def _check_archive(data: bytes, place: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    # zipfile stops reading a member at its stated size, so the stated sizes can be trusted.
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{place}: unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB. "
            "Save the sheet you need as CSV."
        )
    if not any(member.filename.endswith("workbook.xml") for member in members):
        raise InputError(
            f"{place}: an archive, not an .xlsx workbook. Unpack it, or save it as .xlsx or CSV."
        )


def _sheets(book: Any, place: str) -> dict[str, Rows]:
    sheets: dict[str, Rows] = {}
    size = 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state a wrong size
        sheets[sheet.title] = rows = []
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            size += len(values)
            if size > MAX_CELLS or number > _MAX_ROWS:
                raise InputError(
                    f"{place}: more than {MAX_CELLS:,} cells. Save the sheet you need as CSV."
                )
            cells = [_text(value) for value in values]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append((number, tuple(cells)))
    return sheets


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        # A fourth decimal keeps the point of 1.234 from passing for a thousands mark.
        text = str(int(value)) if value.is_integer() else repr(value)
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime.datetime) and value.year <= 1904:
        # A time past 24:00 is stored as a moment in the first days of Excel's calendar.
        zero = datetime.datetime(1904, 1, 1) if value.year == 1904 else _DAY_ZERO
        value = value - zero
    if isinstance(value, datetime.timedelta):
        total_s = value.total_seconds()
        fraction = f"{abs(total_s) % 1:.3f}"[1:].rstrip("0").rstrip(".")
        return format_clock(int(total_s), seconds=True) + fraction
    return unicodedata.normalize("NFC", str(value)).strip()
