"""The one place where a file becomes text: size limit, gzip, encoding and line ends."""

import codecs
import gzip
import os
import re
import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from io import BufferedIOBase, BytesIO
from pathlib import Path
from typing import BinaryIO

from routesat.model import limits
from routesat.model.errors import InputError, shown

PathLike = str | os.PathLike[str]

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_LINE = re.compile(r"\S.*")
_HEAD = 2**17
_UTF8_ACCENT = re.compile(rb"[\xc2\xc3][\x80-\xbf]")
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def is_numeral(word: str) -> bool:
    """Stricter than `float`, which also takes nan, inf and 1_000."""
    return word.isascii() and (word.isdigit() or _NUMBER.fullmatch(word) is not None)


@dataclass(frozen=True)
class Source:
    """A decoded file, and the way to point at a place in it."""

    name: str
    text: str

    @property
    def stem(self) -> str:
        return Path(self.name.removesuffix(".gz")).stem.encode(errors="replace").decode()

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, trimmed, with its number from 1."""
        number, seen = 1, 0
        for line in _LINE.finditer(self.text):
            number, seen = number + self.text.count("\n", seen, line.start()), line.start()
            yield number, line[0].rstrip()

    @property
    def head(self) -> "Source":
        """Enough to tell the format."""
        return Source(self.name, self.text[:_HEAD])

    def error(self, cause: object, line: int | None = None) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}" if line else f"{self.name}: {cause}")

    def number(self, word: str, what: str, line: int) -> float:
        if not is_numeral(word):
            raise self.error(f"{what}: found {shown(word)}; give a number such as 12 or 3.5", line)
        if abs(value := float(word)) > limits.MAX_NUMBER:
            cause = f"{what}: {shown(word)} is too large; use a unit that keeps numbers within {limits.MAX_NUMBER:g}"
            raise self.error(cause, line)
        return value

    def whole(self, word: str, what: str, line: int) -> int:
        value = self.number(word, what, line)
        if value < 0 or not value.is_integer():
            raise self.error(f"{what}: found {shown(word)}; give a whole number, 0 or more", line)
        return int(value)


def load(path: PathLike) -> Source:
    """Read a text file, or standard input for `-`."""
    return decode(*load_bytes(path))


def load_bytes(path: PathLike) -> tuple[str, bytes]:
    """The name to call the file by, and its content."""
    name = "standard input" if os.fspath(path) == "-" else os.fspath(path)
    return name, _unzip(_read(path, name), name)


def decode(name: str, data: bytes) -> Source:
    text = _decode(data, name)
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    if not text or text.isspace():
        raise InputError(f"{name}: the file is empty; check the path, and that whatever wrote it has finished")
    return Source(name, text)


def _read(path: PathLike, name: str) -> bytes:
    try:
        if os.fspath(path) == "-":
            return _read_within_limit(sys.stdin.buffer, name)
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size > limits.MAX_FILE_BYTES:
                raise too_large(name)
            return _read_within_limit(file, name)
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror}); give the path of a readable file") from None


def _read_within_limit(stream: BinaryIO | BufferedIOBase, name: str) -> bytes:
    data = BytesIO()
    while chunk := stream.read(2**20):
        if data.tell() + len(chunk) > limits.MAX_FILE_BYTES:
            raise too_large(name)
        data.write(chunk)
    return data.getvalue()


def too_large(name: str) -> InputError:
    limit = f"{limits.MAX_FILE_BYTES / 2**20:g} MiB"
    return InputError(f"{name}: holds more than the limit of {limit}; split the problem, or give coordinates")


def _unzip(data: bytes, name: str) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        return _read_within_limit(gzip.GzipFile(fileobj=BytesIO(data)), name)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name}: the gzip data is damaged or cut off ({error}); copy the file again") from None


def _decode(data: bytes, name: str) -> str:
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            # Windows-1252 takes nearly any bytes, and would garble the accents of a file that is mostly UTF-8.
            if encoding == "utf-8" and _UTF8_ACCENT.search(data) and b"\0" not in data:
                line = data.count(b"\n", 0, error.start) + 1
                cause = f"the byte {data[error.start]:#x} is not UTF-8, as other text here is; retype that character"
                raise InputError(f"{name}, line {line}: {cause}") from None
            continue
        if "\0" not in text:
            return text
    raise InputError(f"{name}: is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8 text")


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    # Every format is mostly ASCII, which unmarked UTF-16 pads with a zero in every other byte.
    head = data[:512]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) // 4:
            return (encoding,)
    return "utf-8", "cp1252"
