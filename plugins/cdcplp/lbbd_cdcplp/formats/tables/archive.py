"""The XML parts of a workbook, streamed within limits.

openpyxl, which writes our workbooks, builds trees of whatever a part holds, so a small file can
take gigabytes; and it shows a formula that was never calculated as an empty cell.
"""

from __future__ import annotations

import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

from lbbd_core import InputError
from lbbd_core.files import read_bytes

MAX_UNPACKED = 300_000_000
MAX_PARTS = 10_000
MAX_RATIO = 100  # real sheets shrink about tenfold
_SMALL = 5_000_000
_CHUNK = 1 << 16
_LONGEST_TOKEN = 1_000_000
_DEEPEST = 50
_DISTINCT_NAMES = 5_000

Element = tuple[str, str, dict[str, str], str]
"""An element that has ended: its parent's name, its name, its attributes and its text."""

_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, OverflowError)
_UNSUPPORTED = (NotImplementedError, RuntimeError, LookupError, ValueError)


class Archive:
    def __init__(self, path: Path) -> None:
        self.path = path
        data = read_bytes(path)
        if not data:
            raise InputError("the file is empty", path)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            cause = "this is an old .xls workbook, or one with a password; save it as plain .xlsx"
            raise InputError(cause, path)
        if data.count(b"PK\x01\x02") > MAX_PARTS:
            raise InputError(f"the workbook has more than the limit of {MAX_PARTS:,} parts", path)
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE + _UNSUPPORTED:
            raise InputError("this is not an .xlsx workbook, or it is cut off", path) from None
        self._parts = {part.filename.casefold(): part for part in self._zip.infolist()}
        # zipfile never unpacks more than a part declares, so the declared sizes can be trusted.
        unpacked = sum(part.file_size for part in self._zip.infolist())
        if unpacked > min(MAX_UNPACKED, max(_SMALL, MAX_RATIO * len(data))):
            raise InputError(
                f"the workbook unpacks to {unpacked / 1e6:,.0f} MB; the limit is "
                f"{MAX_UNPACKED / 1e6:.0f} MB, and {MAX_RATIO} times the size of the file",
                path,
            )

    def __contains__(self, name: str) -> bool:
        return name.casefold() in self._parts

    def damaged(self, detail: object) -> InputError:
        return InputError(f"the workbook is damaged or beyond the limits ({detail})", self.path)

    def links(self, name: str) -> dict[str, tuple[str, str]]:
        """The parts that a part refers to, by id: the kind and the name of each."""
        folder, base = posixpath.split(name)
        return {
            link.get("Id", ""): (
                posixpath.basename(link.get("Type", "")),
                posixpath.normpath(posixpath.join("/", folder, link.get("Target", ""))).lstrip("/"),
            )
            for _, tag, link, _ in self.elements(posixpath.join(folder, "_rels", f"{base}.rels"))
            if tag == "Relationship"
        }

    def elements(self, name: str, limit: int = _SMALL) -> Iterator[Element]:
        """The elements of a part of at most ``limit`` bytes, children before their parents."""
        part = self._parts.get(name.casefold())
        if part is None:
            raise self.damaged(f"it lacks {name[:80]!r}")
        if part.file_size > limit:
            raise self.damaged(f"{name[:80]!r} is larger than {limit / 1e6:.0f} MB")
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self.damaged("it is packed in a way that workbooks never are")
        try:
            with self._zip.open(part) as stream:
                collector = _Collector()
                while chunk := stream.read(_CHUNK):
                    yield from collector.feed(chunk)
                yield from collector.feed(b"")
        except _DAMAGE + _UNSUPPORTED as error:
            raise self.damaged(f"{name[:80]!r}: {str(error)[:120]}") from None


class _Collector:
    def __init__(self) -> None:
        self._open: list[tuple[str, dict[str, str]]] = [("", {})]
        self._ended: list[Element] = []
        self._text = ""
        self._fed = 0
        self._names: dict[str, str] = {}
        self._parser = expat.ParserCreate(intern=self._names)
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters
        self._parser.StartDoctypeDeclHandler = self._doctype

    def feed(self, chunk: bytes) -> list[Element]:
        self._ended = []
        self._parser.Parse(chunk, not chunk)
        self._fed += len(chunk)
        if max(self._fed - self._parser.CurrentByteIndex, len(self._text)) > _LONGEST_TOKEN:
            raise ValueError("a tag or a text is too long")
        if len(self._open) > _DEEPEST or len(self._names) > _DISTINCT_NAMES:
            raise ValueError("its XML is too deep or too varied")
        return self._ended

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._open.append((name.rpartition(":")[2], attributes))
        self._text = ""

    def _end(self, name: str) -> None:
        tag, attributes = self._open.pop()
        self._ended.append((self._open[-1][0], tag, attributes, self._text))
        self._text = ""

    def _characters(self, text: str) -> None:
        self._text += text

    def _doctype(self, *_: object) -> None:
        raise ValueError("it declares a document type, which could expand without bound")
