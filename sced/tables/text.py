"""A user's file as bytes and as text, whatever saved it."""

import codecs
import tomllib
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import IO, Any

from sced.basics import input_limits
from sced.basics.errors import Findings, InputError, Notice, Problem
from sced.tables.inputs import record_input

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)


def read_bytes(path: Path, limit: int = input_limits.FILE_BYTES) -> bytes:
    """The file's bytes, or a clear error."""
    with open_file(path, limit) as stream, unpacking(str(path)):
        return stream.read()


def open_file(path: Path, limit: int = input_limits.FILE_BYTES) -> IO[bytes]:
    """The file opened for reading, or a clear error. No output may then replace it."""
    try:
        record_input(path)
        if not path.is_file():
            cause = "this is not a file" if path.exists() else "there is no such file"
            raise InputError(Problem(cause, "Check the path.", str(path)))
        input_limits.require_at_most(path.stat().st_size, limit, "bytes in a file", str(path))
        return path.open("rb")
    except OSError as error:
        raise InputError(Problem(f"cannot be read: {error.strerror}", "Check the path.", str(path))) from None


@contextmanager
def unpacking(source: str) -> Iterator[None]:
    """Turn a fault in reading a file, or an archive's member, into a clear error."""
    try:
        yield
    except InputError:
        raise
    except ZIP_ERRORS:
        raise InputError(Problem("cannot be read or unpacked", "Save or download it again.", source)) from None


def open_archive(data: bytes, source: str) -> zipfile.ZipFile:
    """A zip archive or workbook, refused if it would unpack past the limit."""
    try:
        archive = zipfile.ZipFile(BytesIO(data))
    except ZIP_ERRORS:
        raise InputError(Problem("the archive is damaged", "Save or download it again.", source)) from None
    size = sum(member.file_size for member in archive.infolist())
    input_limits.require_at_most(size, input_limits.UNPACKED_BYTES, "bytes unpacked", source)
    return archive


def is_wide(data: bytes) -> bool:
    """Whether text is in UTF-16 or UTF-32, where a line does not end with a single byte."""
    return _shown_encoding(data) not in (None, "utf-8-sig")


def _shown_encoding(data: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 4:
        return "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    return encoding


def decode(data: bytes, source: str, findings: Findings) -> str:
    """Text in the encoding that the file marks, else UTF-8, else Windows-1252 with a notice."""
    encoding = _shown_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = "\0" if encoding else data.decode("cp1252", errors="replace")
        message = "not UTF-8, so read as Windows-1252. If accents look wrong, save it as UTF-8"
        if (notice := Notice("encoding", source, message)) not in findings.notices:
            findings.notices.append(notice)
    text = text.rstrip("\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise InputError(Problem("this is not readable text", "Save it as UTF-8 text, or as .xlsx.", source))
    return text


def read_toml(path: Path, findings: Findings) -> dict[str, Any]:
    """A TOML file's fields, without `format`, which is checked."""
    text = decode(read_bytes(path, input_limits.TOML_BYTES), str(path), findings)
    try:
        fields = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        remedy = 'Write each setting as name = 4.0 or name = "text".'
        raise InputError(Problem(f"not valid TOML: {error}", remedy, str(path))) from None
    if not fields:
        raise InputError(Problem("the file is empty", "Start it with format = 1.", str(path)))
    input_limits.require_known_format(fields.pop("format", input_limits.FORMAT), str(path))
    return fields
