"""Keep compiled functions on disk, keyed on all that they depend on.

Numba's own cache watches only a function's file, and trusts an index that can be damaged. This one
is built on private parts of Numba, so importing or attaching it may fail with a later version.
"""

import hashlib
import inspect
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import EnumMeta
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.dispatcher import Dispatcher

_SUFFIX = ".kernel"
_DIGEST_CHARS = 24
_KEYED_BY_VERSION = ("numpy", "numba", "math")


def attach(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Give a compiled function this cache. Raises an error if Numba's private parts differ."""
    if not isinstance(dispatcher._cache, caching.NullCache):
        raise TypeError("Numba keeps a function's cache in another way")
    dispatcher._cache = KernelCache(function)


class KernelCache(caching.FunctionCache):
    """A failure of this cache only costs time, as the function is then compiled afresh."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        files = _Files(Path(self.cache_path), function)
        if _argument_counts(files) != _argument_counts(vars(self)["_cache_file"]):
            raise TypeError("Numba reads and writes its cache in another way")
        self._cache_file = files

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(*arguments, **options)

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments, **options)


def _argument_counts(files: Any) -> list[int]:
    return [len(inspect.signature(way).parameters) for way in (files.load, files.save, files.flush)]


class _Files:
    """Each signature has a file, which is named for its whole key and opens with its checksum."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder, self._function = folder, function
        self._source = Path(function.__code__.co_filename)
        self._name = f"{self._source.stem}.{function.__name__}."

    @cached_property
    def _prefix(self) -> str:
        """Work this out at the first call, when all that the function names has been defined."""
        return f"{self._name}{_digest(repr(list(_reached(self._function, set()))).encode())}."

    def load(self, key: Any) -> Any:
        content = self._path(key).read_bytes()
        checksum, body = content[:_DIGEST_CHARS], content[_DIGEST_CHARS:]
        return pickle.loads(body) if checksum.decode() == _digest(body) else None

    def save(self, key: Any, result: Any) -> None:
        self._remove_stale()
        body, path = serialize.dumps(result), self._path(key)
        partial = path.with_suffix(f".{os.getpid()}{_SUFFIX}")
        try:
            partial.write_bytes(_digest(body).encode() + body)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._name}*"):
            path.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        signature, *machine_and_code = key
        tools = sys.version, numba.__version__, np.__version__
        options = numba.config.BOUNDSCHECK, int(numba.config.OPT)
        variant = repr((_described(signature), machine_and_code, tools, options))
        return self._folder / f"{self._prefix}{_digest(variant.encode())}{_SUFFIX}"

    def _remove_stale(self) -> None:
        """Remove the files of this function's earlier code, and of code that is gone."""
        for path in self._folder.iterdir():
            if path.suffix not in (_SUFFIX, ".nbi", ".nbc") or path.name.startswith(self._prefix):
                continue
            stem, name, *_ = path.name.split(".")
            is_gone = not self._source.with_stem(stem).exists() or (
                stem == self._source.stem and name not in self._function.__globals__
            )
            if is_gone or path.name.startswith(self._name):
                with suppress(OSError):
                    path.unlink()


def _described(kind: Any) -> Any:
    """Describe a Numba type with the order of its fields, which its name leaves out."""
    if isinstance(kind, tuple | numba.types.BaseTuple):
        return getattr(kind, "fields", ()), [_described(part) for part in kind]
    return str(kind)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_DIGEST_CHARS]


def _reached(value: Any, seen: set[int], names: tuple[str, ...] = ()) -> Iterator[Any]:
    """Yield all that ends up in the machine code: bytecode, callees, constants and layouts.

    `names` are those that the code in hand looks up, in its globals or in a module.
    """
    if isinstance(value, ModuleType | Dispatcher | FunctionType):
        if (key := hash((id(value), names * isinstance(value, ModuleType)))) in seen:
            return
        seen.add(key)
    if isinstance(value, Dispatcher):
        yield sorted(value.targetoptions.items())
        yield from _reached(value.py_func, seen)
    elif isinstance(value, FunctionType):
        codes = list(_with_inner(value.__code__))
        used = tuple(name for code in codes for name in code.co_names)
        for code in codes:
            constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
            yield code.co_code, code.co_names, code.co_argcount, constants
        yield value.__defaults__
        for name in used:
            yield from _reached(value.__globals__.get(name), seen, used)
    elif isinstance(value, ModuleType):
        if value.__name__.partition(".")[0] not in _KEYED_BY_VERSION:
            for name in names:
                yield from _reached(vars(value).get(name), seen, names)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, EnumMeta):
        yield list(value)
    else:
        yield value, getattr(value, "_fields", ())


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)
