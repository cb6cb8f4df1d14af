"""Every table in a file, an archive or a folder. A file's kind is told by its first bytes, not by its name."""

import gzip
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import IO
from urllib.parse import unquote

from sced.basics import input_limits
from sced.basics.errors import Findings, InputError, Notice, Problem
from sced.tables.delimited import Delimited
from sced.tables.json_rows import json_rows
from sced.tables.layout import FoundTable
from sced.tables.text import decode, open_archive, open_file, unpacking
from sced.tables.workbook import XLS_MARK, read_sheets

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_SUFFIXES = (*TEXT_SUFFIXES, ".xlsx", ".xlsm", ".xls", ".parquet", ".pq", ".json", ".zip", ".gz")
_SYSTEM_FILE = re.compile(r"(^|/)(\.[^./]|~\$|__MACOSX|_SUCCESS$|_(common_)?metadata$|Thumbs\.db$|desktop\.ini$)")
_JSON = re.compile(rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])')
_PARTITION = re.compile(r"([^/\\=]+)=([^/\\]*)(?=[/\\])")
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_ARCHIVE_DEPTH = 3
_NAMES_LISTED = 12


@dataclass
class Contents:
    """What a user's file or folder holds. `left_out` gathers whatever is passed over, for `report_left_out`."""

    path: Path
    left_out: list[str] = field(default_factory=list)
    _unpacked_bytes: int = 0

    def tables(self) -> Iterator[FoundTable]:
        if not self.path.is_dir():
            yield from self._in_file(partial(open_file, self.path), str(self.path), _ARCHIVE_DEPTH)
            return
        yield from self._in_folder(self.path)

    def _in_folder(self, folder: Path) -> Iterator[FoundTable]:
        """Of the folders within, only those of a Parquet table are entered."""
        with unpacking(str(folder)):
            files = sorted(folder.iterdir())
        for file in files:
            if file.is_dir() and not file.is_symlink() and ("=" in file.name or file.suffix == ".parquet"):
                yield from self._in_folder(file)
            elif self._may_hold_tables(file.name, str(file)):
                self._unpacked_bytes = 0
                yield from self._in_file(partial(open_file, file), str(file), _ARCHIVE_DEPTH)

    def _partition(self, source: str) -> dict[str, str | None]:
        pairs = _PARTITION.findall(source.removeprefix(str(self.path)))
        return {unquote(name): None if value == _NO_VALUE else unquote(value) for name, value in pairs}

    def report_left_out(self, findings: Findings) -> None:
        names = [re.sub(r"^[/\\, ]+", "", source.removeprefix(str(self.path))) for source in self.left_out]
        names = [name for name in names if not re.search(r"(^|/|sheet )#", name)]
        if names:
            more = f" and {len(names) - _NAMES_LISTED:,} more" if len(names) > _NAMES_LISTED else ""
            message = f"not read, as they lack the columns wanted: {', '.join(names[:_NAMES_LISTED])}{more}"
            findings.notices.append(Notice("ignored", str(self.path), message))

    def _may_hold_tables(self, name: str, source: str) -> bool:
        if _SYSTEM_FILE.search(name) or name.endswith("/"):
            return False
        # Only a Parquet part is given the columns in its folders' names.
        is_part = self.path.is_dir() and self._partition(source)
        if not name.lower().endswith((".parquet", ".pq") if is_part else _SUFFIXES):
            self.left_out.append(source)
            return False
        return True

    def _in_file(self, open_it: Callable[[], IO[bytes]], source: str, depth: int) -> Iterator[FoundTable]:
        with unpacking(source), open_it() as stream:
            data = stream.read(200)
            if data.startswith((b"PK\x03\x04", b"\x1f\x8b", XLS_MARK)) or _JSON.match(data):
                data += stream.read()
        if data.startswith(b"PAR1"):
            from sced.tables.parquet import Parquet

            yield Parquet(source, open_it, self._partition(source))
        elif data.startswith(XLS_MARK):
            yield from read_sheets(data, source)
        elif data.startswith(b"PK\x03\x04"):
            yield from self._in_zip(data, source, depth)
        elif data.startswith(b"\x1f\x8b"):
            with unpacking(source):
                inner = gzip.GzipFile(fileobj=BytesIO(data)).read(input_limits.UNPACKED_BYTES + 1)
            self._count_unpacked(len(inner), source, depth)
            yield from self._in_file(partial(BytesIO, inner), source, depth - 1)
        elif _JSON.match(data):
            yield json_rows(decode(data, source, Findings()), source)
        else:
            yield Delimited(source, open_it)

    def _in_zip(self, data: bytes, source: str, depth: int) -> Iterator[FoundTable]:
        archive = open_archive(data, source)
        if "xl/workbook.xml" in archive.namelist():
            yield from read_sheets(data, source)
            return
        members: list[zipfile.ZipInfo] = sorted(archive.infolist(), key=lambda member: member.filename)
        self._count_unpacked(sum(member.file_size for member in members), source, depth)
        for member in members:
            if self._may_hold_tables(member.filename, inner := f"{source}/{member.filename}"):
                yield from self._in_file(partial(archive.open, member), inner, depth - 1)

    def _count_unpacked(self, size: int, source: str, depth: int) -> None:
        if not depth:
            raise InputError(Problem("archives are nested too deeply", "Unpack it first.", source))
        self._unpacked_bytes += size
        input_limits.require_at_most(self._unpacked_bytes, input_limits.UNPACKED_BYTES, "bytes unpacked", source)
