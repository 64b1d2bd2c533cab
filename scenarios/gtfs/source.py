"""Read the tables of a feed, from a zip or a folder, a row at a time."""

import csv
import io
import re
import zipfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path, PurePosixPath

from scenarios.errors import InputError
from scenarios.gtfs.wording import some
from scenarios.spelling import fold
from scenarios.tables import decode
from scenarios.tables.sheet import HEADER_SEARCH_ROWS
from scenarios.tables.text import UnknownEncodingError

MAX_UNPACKED_BYTES = 1_000_000_000  # all the tables that are read, together
_REQUIRED = ("stops", "routes", "trips", "stop_times")
_OPTIONAL = ("agency", "calendar", "calendar_dates", "frequencies", "transfers", "translations")
_TABLE_FILE = re.compile(rf"({'|'.join(_REQUIRED + _OPTIONAL)})(\.txt|\.csv)+", re.IGNORECASE)
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)
_DEEPEST_FOLDER = 3
_WHOLE_COLUMN = re.compile(r".*(_type|_sequence|_secs|date|day)|direction_id|min_transfer_time")
_SPREADSHEET_NUMBER = re.compile(r"\d{1,9}([.,]\d{1,9})?([eE]\+?0?\d)?")

Cells = tuple[str, ...]


class Feed:
    """Opening a feed raises InputError if `path` holds none, several, or one that lacks a table."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path, self._encoding = path, encoding
        self._zip: zipfile.ZipFile | None = None
        self._strays: dict[tuple[str, str, str], dict[str, int]] = defaultdict(dict)
        try:
            "text".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f"--encoding {encoding}: not known. Write it like cp1252.") from None
        try:
            if not path.is_dir() and not path.is_file():
                raise InputError(f"{path}: no such feed. Give a GTFS zip, or the folder it makes.")
            sizes = _folder_sizes(path) if path.is_dir() else self._open_zip()
        except InputError:
            raise
        except (OSError, *_ZIP_FAULTS) as error:
            raise self._unreadable(error) from None
        self._files = self._find_tables(sizes)
        self._check_size(sum(sizes[name] for name in self._files.values()))

    def place(self, table: str, line: int | None = None) -> str:
        """Name a table, or one of its lines, for a message."""
        file = self.path / self._files.get(table, f"{table}.txt")
        return f"{file}, line {line}" if line else str(file)

    def note_stray(self, table: str, line: int, column: str, value: str, home: str) -> None:
        """Remember a reference to something that the table `home` lacks."""
        self._strays[table, column, home].setdefault(value, line)

    def stray_notices(self) -> list[str]:
        return [
            f"{self.place(table, min(lines.values()))}: {column} "
            f"{some(f'{value!r:.60}' for value in lines)} is not in {home}.txt. If that is a slip, "
            "correct it and import again."
            for (table, column, home), lines in self._strays.items()
        ]

    def rows(
        self, table: str, required: Sequence[str], optional: Sequence[str] = ()
    ) -> Iterator[tuple[int, Cells]]:
        """Yield each row's line number and the trimmed cells of these columns, `""` where absent.

        A table that every feed needs must have a row. Real feeds often leave the others empty.
        """
        rows = self._rows(table, required, optional)
        first = next(rows, None)
        if first is None and table in _REQUIRED:
            raise InputError(
                f"{self.place(table)}: this table is empty, or has only a header. No line can be "
                "imported without its rows: get a whole feed from its publisher."
            )
        return chain([first] if first else [], rows)

    def _rows(
        self, table: str, required: Sequence[str], optional: Sequence[str]
    ) -> Iterator[tuple[int, Cells]]:
        lines = self._lines(table)
        head = list(islice(lines, HEADER_SEARCH_ROWS))
        if not any(line.strip() for line in head):
            return
        wanted = [*required, *optional]
        skipped, separator, names = _find_header(head, wanted)
        for name in wanted:
            found = names.count(fold(name))
            if found > 1 or (name in required and not found):
                raise InputError(
                    f"{self.place(table, skipped)}: {'two columns' if found else 'no column'} "
                    f"{name!r}. The header needs each of {', '.join(required)} once."
                )
        width = len(names)
        pick = itemgetter(*(names.index(n) if n in names else width for n in map(fold, wanted)))
        whole = [
            names.index(fold(n))
            for n in filter(_WHOLE_COLUMN.fullmatch, wanted)
            if fold(n) in names
        ]
        header = head[skipped - 1].strip()
        body = ("" if line.strip() == header else line for part in (head, lines) for line in part)
        reader = csv.reader(islice(body, skipped, None), delimiter=separator, skipinitialspace=True)
        line, sizes = skipped, Counter[int]()  # how many rows have each number of cells
        try:
            for row in reader:
                line += 1
                if reader.line_num + skipped != line:
                    if any(separator in rest for cell in row for rest in cell.split("\n")[1:]):
                        raise csv.Error  # an open quote has swallowed the rows below
                    line = reader.line_num + skipped
                if len(row) > width and "".join(row[width:]).strip():
                    sizes.update(len(each) for each in chain([row], reader) if any(each))
                    fault = _extra_cells(row, header, separator, sizes)
                    raise InputError(f"{self.place(table, line)}: {fault}")
                if any(row):
                    sizes[len(row)] += 1
                row += [""] * (width + 1 - len(row))
                for column in whole:
                    if row[column] and not row[column].isdecimal():
                        row[column] = _whole_number(row[column].strip())
                cells = tuple(map(str.strip, pick(row)))
                if any(cells) and not row[0].startswith("```"):
                    yield line, cells
        except csv.Error:
            raise InputError(
                f'{self.place(table, line)}: a cell does not end. Close or remove its quote (").'
            ) from None

    def _lines(self, table: str) -> Iterator[str]:
        if table not in self._files:
            return iter(())
        try:
            name = self._files[table]
            data = self._unpack(name) if self._zip else (self.path / name).read_bytes()
        except (OSError, *_ZIP_FAULTS) as error:
            raise self._unreadable(error) from None
        # Plain ASCII, as the large tables nearly always are, is read without a copy.
        if not data.isascii() or b"\0" in data or data.endswith(b"\x1a"):
            try:
                data = decode(data, self.place(table), encoding=self._code_page(data)).encode()
            except UnknownEncodingError as error:
                raise InputError(f"{error} Or name it, as --encoding cp1252.") from None
        return io.TextIOWrapper(io.BytesIO(data), "utf-8")

    def _code_page(self, data: bytes) -> str | None:
        """Return the user's encoding, except for a table that is in UTF-8 already."""
        try:
            data.decode()
        except UnicodeDecodeError:
            return self._encoding
        return None

    def _open_zip(self) -> dict[str, int]:
        """Return the size of each entry of the zip, or of the only zip inside it."""
        self._check_size(self.path.stat().st_size)
        self._zip = zipfile.ZipFile(io.BytesIO(self.path.read_bytes()))
        sizes = _entry_sizes(self._zip)
        inner = [name for name in sizes if name.lower().endswith(".zip")]
        if len(inner) == 1 and not any(_TABLE_FILE.search(name) for name in sizes):
            self._check_size(sizes[inner[0]])
            self._zip = zipfile.ZipFile(io.BytesIO(self._unpack(inner[0])))
            return _entry_sizes(self._zip)
        return sizes

    def _unpack(self, name: str) -> bytes:
        """Unpack at most the declared size, whatever the compressed data would grow to."""
        assert self._zip is not None
        entry = self._zip.getinfo(name)
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile(f"{name} is packed by an unusual method")
        with self._zip.open(entry) as file:
            return file.read(entry.file_size + 1)

    def _find_tables(self, sizes: dict[str, int]) -> dict[str, str]:
        by_folder: dict[str, dict[str, str]] = {}
        for name in sorted(sizes):
            path = PurePosixPath(name.replace("\\", "/"))
            if match := _TABLE_FILE.fullmatch(path.name):
                by_folder.setdefault(str(path.parent), {})[match[1].lower()] = name
        feeds = [folder for folder, files in by_folder.items() if "stop_times" in files]
        inner = [*feeds, *(name for name in sizes if name.lower().endswith(".zip"))]
        if "." in by_folder:
            feeds = inner = ["."]
        if len(inner) > 1 or (inner and not by_folder):
            raise InputError(
                f"{self.path}: this holds {', '.join(inner[:6])}. Give one feed alone, unpacking "
                "this first if it is a zip."
            )
        files = by_folder[feeds[0]] if feeds else max(by_folder.values(), key=len, default={})
        missing = [f"{table}.txt" for table in _REQUIRED if table not in files]
        if not files.keys() & {"calendar", "calendar_dates"}:
            missing.append("calendar.txt or calendar_dates.txt")
        if missing:
            raise InputError(
                f"{self.path}: the feed has no {', no '.join(missing)}. GTFS requires "
                f"{'it' if len(missing) == 1 else 'them'}: get a whole feed from its publisher."
            )
        return files

    def _check_size(self, size: int) -> None:
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{self.path}: it unpacks to {size / 1e6:,.0f} MB, and the limit is "
                f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Cut the feed down to the rail routes."
            )

    def _unreadable(self, error: Exception) -> InputError:
        reason = error.strerror if isinstance(error, OSError) else error
        return InputError(
            f"{self.path}: cannot be read as a GTFS feed ({reason}). Give a whole zip without a "
            "password, or unpack it and give the folder that holds stops.txt."
        )


def _extra_cells(row: list[str], header: str, separator: str, sizes: Counter[int]) -> str:
    """Explain a row with more cells than the header has names. Either of them may be at fault."""
    names = [name.strip(' "') for name in header.split(separator)]
    width, rows = len(names), sizes.total()
    long_rows = sum(count for size, count in sizes.items() if size > width)
    read = ", ".join(
        f"{name:.40} = {cell!r:.40}" for name, cell in zip(names[:20], row, strict=False)
    )
    left = some(f"{cell!r:.40}" for cell in row[width:])
    added = "".join(f"{separator}extra_{n + 1}" for n in range(min(max(sizes) - width, 20)))
    quoting = f"If one value is split in two at a {separator!r}, put double quotes round it"
    naming = (
        f'If those values are under the right names, add "{added}" to the end of the header. If '
        "they are not, add the missing name where its column is."
    )
    opening = f"this row has {len(row)} cells, but the header names {width} columns."
    reading = f"This row is read as {read}, with {left} left over."
    if long_rows == 1 and rows > 1:
        return f"{opening} {reading} {quoting}. Otherwise delete what is left over."
    which = "Every row has" if long_rows == rows else f"{long_rows:,} of the {rows:,} rows have"
    return (
        f"{opening} {which} too many, so the header may lack a name. "
        f"{reading} {naming} {quoting} instead."
    )


def _whole_number(text: str) -> str:
    """A spreadsheet may save 480 as 480.0 or 4.80E+02."""
    if _SPREADSHEET_NUMBER.fullmatch(text) and text[-4:-3] not in (".", ","):  # 1.000 may be 1000
        number = float(text.replace(",", "."))
        return str(int(number)) if number.is_integer() else text
    return text


def _entry_sizes(archive: zipfile.ZipFile) -> dict[str, int]:
    entries = archive.infolist()
    return {each.filename: each.file_size for each in entries if "__MACOSX" not in each.filename}


def _folder_sizes(folder: Path) -> dict[str, int]:
    """Return the sizes of the files at the shallowest level that has any table of a feed."""
    zips = {file.name: 0 for file in folder.glob("*.zip")}
    for depth in range(_DEEPEST_FOLDER + 1):
        files = [file for file in folder.glob("*/" * depth + "*") if file.is_file()]
        if tables := [file for file in files if _TABLE_FILE.fullmatch(file.name)]:
            sizes = {file.relative_to(folder).as_posix(): file.stat().st_size for file in tables}
            return sizes | zips
    return zips


def _find_header(head: list[str], wanted: list[str]) -> tuple[int, str, list[str]]:
    """Return the number, separator and folded names of the line with most wanted columns."""
    known = set(map(fold, wanted))
    readings = [
        (number, separator, [fold(cell) for cell in line[:10_000].split(separator)])
        for number, line in enumerate(head, 1)
        for separator in ",;\t|"
    ]
    return max(readings, key=lambda reading: len(known.intersection(reading[2])))
