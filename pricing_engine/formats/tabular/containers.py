"""Opens whatever holds tables. A file's format is told by its content, since names often lie."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

from pricing_engine.errors import InputError
from pricing_engine.formats.files import MAX_FILE_BYTES, NamedFile
from pricing_engine.formats.tabular import workbooks
from pricing_engine.formats.tabular.sheets import Sheet, TextSheet

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
MAX_MEMBERS = 10_000
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_XLSX_PART, _ODS_PART = "xl/workbook.xml", "content.xml"


@contextmanager
def _opening(file: NamedFile) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # A damaged file can make a third party's reader fail in any way.
        cause = f"{error!s:.80}" or type(error).__name__
        raise file.error(f"the file is damaged or has a password ({cause}). Save it again without one.") from None


def _archive(file: NamedFile) -> zipfile.ZipFile:
    """A member that is longer than it says fails its checksum, so the stated sizes can be trusted."""
    archive = zipfile.ZipFile(BytesIO(file.content))
    members = archive.infolist()
    if len(members) > MAX_MEMBERS or sum(member.file_size for member in members) > MAX_FILE_BYTES:
        limits = f"{MAX_FILE_BYTES >> 20} MB or {MAX_MEMBERS:,} files"
        raise file.error(f"unpacked, the file is past the limit of {limits}. Split it, or save it as CSV.")
    return archive


def is_litter(name: str) -> bool:
    """What operating systems and Excel leave beside a file."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in name.split("/"))


def unpacked(file: NamedFile) -> list[NamedFile]:
    """The files in a zip, or any other file by itself."""
    if not file.content.startswith(_ZIP):
        return [file]
    with _opening(file), _archive(file) as archive:
        names = archive.namelist()
        if _XLSX_PART in names or _ODS_PART in names or "xl/workbook.bin" in names:
            return [file]
        wanted = sorted(name for name in names if not name.endswith("/") and not is_litter(name))
        members = [file._replace(name=f"{file.name}/{name}", content=archive.read(name)) for name in wanted]
        packed = [each for each in members if each.content.startswith(_ZIP)]
        if sum(member.file_size for each in packed for member in _archive(each).infolist()) > MAX_FILE_BYTES:
            raise file.error(f"unpacked, its workbooks are past the limit of {MAX_FILE_BYTES >> 20} MB. Split it.")
        return members


def sheets_of(file: NamedFile, max_rows: int = workbooks.MAX_ROWS) -> list[Sheet]:
    """Of a workbook, those that are not hidden."""
    if file.content.startswith(b"%PDF"):
        raise file.error("this is a PDF. Ask for the table as a workbook or as CSV.")
    with _opening(file):
        if file.content.startswith(_OLD_OFFICE):
            return [*workbooks.read_xls(file)]
        if not file.content.startswith(_ZIP):
            return [TextSheet(file)]
        with _archive(file) as archive:
            if _XLSX_PART in archive.namelist():
                return [*workbooks.read_xlsx(file, archive, max_rows)]
            if _ODS_PART in archive.namelist():
                return [*workbooks.read_ods(file, archive)]
    raise file.error("this holds no table that can be read. Save it as xlsx, xls, ods or CSV.")
