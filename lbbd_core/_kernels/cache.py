"""Saves a kernel's machine code, and loads it only if it is current, whole and can be linked.

It takes the place of Numba's own cache, which watches only the kernel's own file, has no checksum,
and keeps an index that two processes can leave pointing at each other's code. Here each compiled
signature is one file, which is replaced in a single step. The file begins with a checksum of its
contents and of the kernel's fingerprint, so a stale file and a damaged one fail the same test.
"""

from __future__ import annotations

import glob
import hashlib
import itertools
import os
import pickle
import secrets
import time
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from llvmlite.binding import address_of_symbol
from numba.core import caching, serialize, sigutils
from numba.core.bytecode import FunctionIdentity
from numba.core.compiler_lock import global_compiler_lock

from lbbd_core._kernels.fingerprint import Fingerprint, digest_of, fingerprint, toolchain
from lbbd_core._kernels.notice import report_unsaved

_SUFFIX = ".lbbd.nbc"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_KEEP_UNUSED_SECONDS = 30 * 24 * 3600


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """Numba calls ``load_overload`` before it compiles a signature, and ``save_overload`` after."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self._function = function
        self._options = options
        self._fingerprints: dict[Any, Fingerprint] = {}
        self._read_ahead: dict[Any, Any] = {}

    def awaits(self, signature: Any, context: Any) -> bool:
        """Whether the code is missing, and another process could put it here."""
        with global_compiler_lock:
            self._read_ahead[signature] = found = self.load_overload(signature, context)
        try:
            return found is None and self._store is not None
        except RuntimeError:  # there is no folder
            return False

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (found := self._read_ahead.pop(signature, None)) is not None:
            return found
        _make_symbols_unique()
        with suppress(Exception):  # whatever is wrong with the file, compiling replaces it
            return self._load(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        current = self._fingerprints.pop(signature, None)
        if current is None or not current.settled:
            return
        try:
            if self._store.check_cachable(compiled):
                self._save(self._path(signature, compiled.codegen), current, compiled)
        except RuntimeError:  # Numba has found no folder, which it cannot for code without a file
            if os.path.exists(self._function.__code__.co_filename):
                report_unsaved("no folder for them can be written")
        except (OSError, pickle.PicklingError, TypeError) as error:
            report_unsaved(str(error))

    @cached_property
    def _store(self) -> Any:
        """Numba's choice of a folder, and its way from compiled code to plain data and back."""
        return caching.CompileResultCacheImpl(self._function)

    @cached_property
    def _name(self) -> str:
        function = self._function
        name = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
        return name.replace("<", "").replace(">", "")

    def _path(self, signature: Any, codegen: Any) -> Path:
        """An edit replaces a file. What may be in use side by side has a file of its own."""
        function = self._function
        variant = [function.__module__, str(signature), toolchain(), codegen.magic_tuple()]
        if "<locals>" in function.__qualname__:  # one definition makes many kernels
            variant.append(fingerprint(function).digest)
        folder = self._store.locator.get_cache_path()
        return Path(folder, f"{self._name}.{digest_of(*variant)[:16]}{_SUFFIX}")

    def _load(self, signature: Any, context: Any) -> Any:
        arguments = tuple(sigutils.normalize_signature(signature)[0])
        current = fingerprint(self._function, self._options, arguments)
        self._fingerprints[signature] = current
        path = self._path(signature, context.codegen())
        stored = path.read_bytes()
        checksum, contents = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if checksum != _checksum(path, current, contents):
            return None
        stored_arguments, symbols, code = pickle.loads(contents)
        if stored_arguments != arguments or not _can_link(symbols, context):
            return None
        with suppress(OSError):
            os.utime(path)  # it is in use, so it is not swept away
        return self._store.rebuild(context, code)

    def _save(self, path: Path, current: Fingerprint, compiled: Any) -> None:
        arguments, symbols = tuple(compiled.signature.args), _external_symbols(compiled.library)
        contents = serialize.dumps((arguments, symbols, self._store.reduce(compiled)))
        path.parent.mkdir(parents=True, exist_ok=True)
        self._sweep(path.parent)
        draft = path.with_name(f"{self._name}.{secrets.token_hex(8)}{_SUFFIX}")
        try:
            draft.write_bytes(_checksum(path, current, contents) + contents)
            draft.replace(path)
        except PermissionError:
            # Windows does not replace a file that another process has just saved and is reading.
            if os.name != "nt" or not draft.exists():
                raise
        finally:
            draft.unlink(missing_ok=True)

    def _sweep(self, folder: Path) -> None:
        """Delete the files that have long gone unused, and this kernel's in Numba's own format."""
        for file in folder.glob(f"*{_SUFFIX}"):
            with suppress(OSError):
                if time.time() - file.stat().st_mtime > _KEEP_UNUSED_SECONDS:
                    file.unlink()
        for file in folder.glob(f"{glob.escape(self._name)}_{'[0-9a-f]' * 12}-*.nb[ic]"):
            with suppress(OSError):
                file.unlink()


def _checksum(path: Path, current: Fingerprint, contents: bytes) -> bytes:
    return hashlib.sha256(f"{path.name} {current.digest}".encode() + contents).digest()


def _external_symbols(library: Any) -> list[str]:
    module = library._final_module
    symbols = (*module.functions, *module.global_variables)
    return [s.name for s in symbols if s.is_declaration and not s.name.startswith("llvm.")]


def _can_link(symbols: list[str], context: Any) -> bool:
    """Whether the process has all that the code calls. A missing symbol would crash it.

    Setting up Numba's whole runtime takes longer than most small runs, and code that allocates
    nothing links without it. So that is done only when a symbol is missing.
    """
    if all(map(address_of_symbol, symbols)):
        return True
    context.refresh()
    # Numba links recursive calls itself.
    return all(address_of_symbol(s) or s.startswith(".numba.unresolved$") for s in symbols)


@cache
def _make_symbols_unique() -> None:
    """Numba tells functions of one name apart by a counter that starts at 1 in every process.

    Two closures that were compiled by different processes could thus share a symbol, and a process
    that loads both would run the code of one for the other.
    """
    FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))
