"""Read a file's bytes, and turn them into text whatever their encoding."""

import codecs
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path

from scenarios.errors import InputError

MAX_FILE_BYTES = 300_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("gb18030", "cp1252", "cp949", "cp932", "cp1251", "cp1250", "cp950")
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook or another Office document",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
}
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)


def read_bytes(path: Path) -> bytes:
    """The bytes of an ordinary file that is within the size limit."""
    try:
        if not path.exists():
            # macOS stores accents apart from their letters, and `decode` joins them.
            wanted = unicodedata.normalize("NFKC", path.name)
            others = path.parent.iterdir() if path.parent.is_dir() else ()
            path = next(
                (p for p in others if unicodedata.normalize("NFKC", p.name) == wanted), path
            )
        if not path.is_file():
            problem = "not a file" if path.exists() else "no such file"
            raise InputError(f"{path}: {problem}. Check the path.")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(
                f"{path}: larger than {MAX_FILE_BYTES // 10**6} MB. Keep only the rows you need."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def read_text(path: Path) -> str:
    """The text of a file, without the no-break spaces and code fences that copying leaves."""
    return _FENCE.sub("", decode(read_bytes(path), str(path)).replace("\u00a0", " "))


def is_encoding(name: str) -> bool:
    """Return whether Python knows a text encoding of this name."""
    try:
        "text".encode(name).decode(name)
    except (LookupError, TypeError, ValueError):
        return False
    return True


class UnknownEncodingError(InputError):
    """The bytes do not show which encoding they are in."""


def decode(
    data: bytes, place: str, *, encoding: str | None = None, expected: Collection[str] = ()
) -> str:
    """The text in `data`, with composed accents and `\\n` for every line end.

    Reads UTF-8, UTF-16, UTF-32 and GBK. Another code page is taken if `encoding` names it, or if
    it spells some of the `expected` words. Raises InputError, opening with `place`, otherwise.
    """
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"{place}: this is {kind}, not text. Unpack it, or save it as CSV.")
    declared = _marked_encoding(data) or encoding
    try:
        text = data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        legacy = None if declared else _legacy_text(data, expected)
        if legacy is None:
            before = data[: error.start].decode(declared or "utf-8", "replace")
            raise UnknownEncodingError(
                f"{place}, line {len((before + '.').splitlines())}: the byte "
                f"0x{data[error.start]:02X} is not {declared or 'UTF-8'}, and the file does not "
                'show which encoding it has. Save it as UTF-8 (in Excel, "CSV UTF-8").'
            ) from None
        text = legacy
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")
    return unicodedata.normalize("NFC", text.rstrip("\x1a\0"))


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows by the zero in every second byte.
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 5:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy_text(data: bytes, expected: Collection[str]) -> str | None:
    words = {word.casefold() for word in expected if len(word) > 1 and not word.isascii()}
    sample = b"\n".join(line for line in data[:1_000_000].splitlines() if not line.isascii())
    best, most = ("gb18030" if _is_chinese(sample or data) else None), 0
    for page in _CODE_PAGES if words else ():
        text = sample[:50_000].decode(page, "replace").casefold()
        found = sum(word in text for word in words)
        if found > most:
            best, most = page, found
    try:
        return data.decode(best) if best else None
    except UnicodeDecodeError:
        return None


def _is_chinese(data: bytes) -> bool:
    """Whether the bytes make everyday Chinese in GBK, and no likely text in another code page."""
    signs = {sign for sign in data.decode("gb18030", "replace") if not sign.isascii()}
    everyday = [sign for sign in signs if sign.encode("gb2312", "ignore")]
    korean = {sign for sign in data.decode("cp949", "replace") if sign.isalpha()}
    korean = {sign for sign in korean if not sign.isascii()}
    if len(korean) > 1 and sum("가" <= sign <= "힣" for sign in korean) >= 0.95 * len(korean):
        return False
    # The letters of the Latin, Greek and Cyrillic code pages lie from 0xC0 up.
    only_letters = not any(0x80 <= byte < 0xC0 for byte in set(data))
    return not only_letters and len(everyday) >= 0.8 * len(signs)
