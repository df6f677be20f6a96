"""Files that are packed by gzip, xz, bzip2 or zip. The limit on a file's size holds for what they unpack to."""

import io
from pathlib import Path
from typing import IO

from structrel.core import limits
from structrel.core.errors import LimitError, StructrelError, listed

_ENDINGS = (".gz", ".xz", ".bz2", ".zip")
_GZIP, _XZ, _ZIP = b"\x1f\x8b", b"\xfd7zXZ\0", b"PK\x03\x04"
_BZIP = tuple(b"BZh%d1AY&SY" % level for level in range(1, 10))
_OF_WORKBOOKS = ("[Content_Types].xml", "xl/workbook.xml", "content.xml", "mimetype")
_CHUNK = 1 << 24


def unpacked_name(path: Path) -> Path:
    """The name of what a file holds. An archive that does not say is taken to hold a table.

    >>> [unpacked_name(Path(name)).name for name in ("log.csv.xz", "log.zip", "plant.toml")]
    ['log.csv', 'log.csv', 'plant.toml']
    """
    if path.suffix.lower() not in _ENDINGS:
        return path
    return inner if (inner := path.with_suffix("")).suffix[1:2].isalpha() else inner.with_name(inner.name + ".csv")


def unpacked(data: bytes) -> bytes:
    """What the bytes hold, by their own marks. Those of a workbook, or of any other file, stay as they are."""
    if not data.startswith((_GZIP, _XZ, _ZIP, *_BZIP)):
        return data
    import bz2
    import gzip
    import lzma
    import zipfile
    import zlib

    try:
        if not data.startswith(_ZIP):
            opener = gzip.open if data.startswith(_GZIP) else lzma.open if data.startswith(_XZ) else bz2.open
            with opener(io.BytesIO(data)) as file:
                return _within_limit(file)
        if not zipfile.is_zipfile(io.BytesIO(data)) and any(name.encode() in data for name in _OF_WORKBOOKS):
            return data  # the reader of workbooks says what is wrong with it
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if set(_OF_WORKBOOKS).intersection(archive.namelist()):
                return data
            with archive.open(_only_file(archive.namelist())) as member:
                return _within_limit(member)
    except (RuntimeError, NotImplementedError):
        raise StructrelError("the archive has a password, or a rare kind of packing; unpack it first") from None
    except (OSError, EOFError, ValueError, lzma.LZMAError, zlib.error, zipfile.BadZipFile):
        raise StructrelError("the packed file is damaged or cut short; fetch or pack it again") from None


def _only_file(names: list[str]) -> str:
    files = [name for name in names if not name.endswith("/") and not Path(name).name.startswith(".")]
    files = [name for name in files if not Path(name).name.lower().startswith(("readme", "licen"))] or files
    if len(files) != 1:
        raise StructrelError(f"the archive holds {listed(files) or 'no file'}; unpack it, and give one file")
    return files[0]


def _within_limit(file: IO[bytes] | io.BufferedIOBase) -> bytes:
    whole = io.BytesIO()
    while chunk := file.read(_CHUNK):
        if whole.tell() + len(chunk) > limits.FILE_BYTES:
            raise LimitError(f"it unpacks to more than the limit of {limits.FILE_BYTES:,} bytes; split it")
        whole.write(chunk)
    if bytes(whole.getbuffer()[257:262]) == b"ustar":
        raise StructrelError("this is a tar archive; unpack it, and give one file")
    return whole.getvalue()
