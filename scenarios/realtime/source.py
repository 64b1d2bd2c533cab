"""Get the bytes of a realtime feed from a file or a URL, without ever showing a key."""

import gzip
import io
import os
import re
import time
import urllib.error
import urllib.request
import zlib
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path
from urllib.parse import urlsplit

from scenarios.errors import InputError
from scenarios.tables.text import read_bytes

Source = str | os.PathLike[str]
TIMEOUT_S = 15
MAX_FEED_BYTES = 50_000_000
_CHUNK_BYTES = 2**16
_GZIP = b"\x1f\x8b"
_HEADER = re.compile(r"([\w-]+)=([A-Za-z_]\w*)", re.ASCII)


def is_url(source: Source) -> bool:
    return bool(re.match(r"https?://", str(source), re.IGNORECASE))


def shown(source: Source) -> str:
    """Return the name to print. A URL loses its password and query, where keys are often put."""
    if not is_url(source):
        return str(source)
    scheme, _, rest = str(source).partition("://")
    host, slash, path = re.split(r"[?#]", rest)[0].partition("/")
    return f"{scheme}://{host.rpartition('@')[2]}{slash}{path}"


def fetch(source: Source, header: str | None = None) -> bytes:
    """`header` is like `x-api-key=MY_KEY`: a header's name, and the variable with its value."""
    if is_url(source):
        content = _download(str(source), header)
    elif (path := Path(source)).is_file() and path.stat().st_size > MAX_FEED_BYTES:
        raise _too_large(source)
    else:
        content = read_bytes(path)
    if content.startswith(_GZIP):
        with suppress(OSError, EOFError, zlib.error):  # it is then refused as damaged
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_FEED_BYTES + 1)
    if len(content) > MAX_FEED_BYTES:
        raise _too_large(source)
    return content


def _download(url: str, header: str | None) -> bytes:
    name, deadline_s = shown(url), time.monotonic() + TIMEOUT_S
    key = _key(header) if header else None
    try:
        if urlsplit(url).username:
            raise ValueError
        request = urllib.request.Request(url, headers={"User-Agent": "turnback"})
        if key:  # a redirect may lead to another host, which must not get the key
            request.add_unredirected_header(*key)
        content = bytearray()
        with _opener().open(request, timeout=TIMEOUT_S) as response:
            while chunk := response.read1(_CHUNK_BYTES):
                content += chunk
                if len(content) > MAX_FEED_BYTES:
                    raise _too_large(url)
                if time.monotonic() > deadline_s:
                    raise TimeoutError
            if response.length:
                raise ConnectionResetError(0, "the answer was cut short")
        return bytes(content)
    except InputError:
        raise
    except urllib.error.HTTPError as error:
        cure = "Check the address."
        if error.code in (401, 403):
            cure = "If it needs a key, give --realtime-header NAME=VARIABLE, and check the key."
        raise InputError(f"{name}: the server answered with status {error.code}. {cure}") from None
    except OSError as error:
        cause = getattr(error, "reason", error)
        why = getattr(cause, "strerror", None) or "the connection failed"
        if isinstance(cause, TimeoutError):
            why = f"it took over {TIMEOUT_S} s"
        raise InputError(
            f"{name}: the feed could not be fetched ({why}). Check the address, or give a file."
        ) from None
    except (ValueError, HTTPException):
        raise InputError(
            f"{name}: the feed could not be fetched. Check the address, and give any key or "
            "password with --realtime-header."
        ) from None


def _opener() -> urllib.request.OpenerDirector:
    """Return an opener for HTTP and HTTPS alone, so that no redirect leads to anything else."""
    opener, handlers = urllib.request.OpenerDirector(), urllib.request
    for handler in (
        *(handlers.ProxyHandler, handlers.UnknownHandler, handlers.HTTPHandler),
        *(handlers.HTTPSHandler, handlers.HTTPRedirectHandler),
        *(handlers.HTTPDefaultErrorHandler, handlers.HTTPErrorProcessor),
    ):
        opener.add_handler(handler())
    return opener


def _key(header: str) -> tuple[str, str]:
    """No message repeats the option, since the user may have put the key itself there."""
    found = _HEADER.fullmatch(header.strip())
    value = os.environ.get(found[2], "").strip() if found else ""
    if not (found and value):
        raise InputError(
            "realtime-header: give the header's name and then the environment variable that holds "
            "the key, like x-api-key=FEED_KEY, and set that variable."
        )
    if not (value.isascii() and value.isprintable()):
        raise InputError("realtime-header: the key has a line break or an accent. Set it again.")
    return found[1], value


def _too_large(source: Source) -> InputError:
    return InputError(
        f"{shown(source)}: larger than {MAX_FEED_BYTES // 10**6} MB, which no realtime feed is. "
        "Give the trip updates or the vehicle positions."
    )
