"""Files as bytes with a name, whether they come from a disk or an upload."""

import codecs
import os
from pathlib import Path
from typing import NamedTuple

from pricing_engine.errors import InputError
from pricing_engine.formats.reading import Reading

MAX_FILE_BYTES = 256 * 1024 * 1024

FileSource = str | os.PathLike[str] | bytes
"""A path, or the content itself."""

_UNANSWERED = Reading()
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class NamedFile(NamedTuple):
    name: str
    content: bytes
    reading: Reading = _UNANSWERED

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.place(line)}: {cause}")

    def place(self, line: int | None) -> str:
        return f"{self.name}, line {line}" if line else self.name


def check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{name}: the file is past the limit of {MAX_FILE_BYTES >> 20} MB. Split it.")


def load(source: FileSource, name_for_bytes: str, reading: Reading = _UNANSWERED) -> NamedFile:
    if isinstance(source, bytes):
        file = NamedFile(name_for_bytes, source)
    else:
        path = Path(source)
        try:
            check_size(path.name, path.stat().st_size)
            with path.open("rb") as stream:
                file = NamedFile(path.name, stream.read(MAX_FILE_BYTES + 1))
        except OSError as error:
            raise InputError(f"{path}: the file cannot be read: {error.strerror}.") from None
    check_size(file.name, len(file.content))
    return file._replace(reading=reading)


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark names, or that the zero bytes of unmarked UTF-16 give away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:64]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
        if high_bytes.count(0) > len(head) // 4:
            return encoding
    return None


def decode(file: NamedFile, encoding: str) -> str:
    try:
        return file.content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError:
        raise file.error(f"the file is not valid {encoding.upper()} text. Save it again as UTF-8.") from None
