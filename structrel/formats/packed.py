"""Files that are packed by gzip, xz, bzip2 or zip. The limit on a file's size holds for what they unpack to.

Every byte is unpacked or is padding. Anything else might have been rows, so the file is then refused.
"""

import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

from structrel.core import limits
from structrel.core.errors import LimitError, StructrelError, listed, note

_ENDINGS = (".gz", ".xz", ".bz2", ".zip")
_GZIP, _XZ, _ZIP = b"\x1f\x8b", b"\xfd7zXZ\0", b"PK\x03\x04"
_BZIP_BLOCK, _BZIP_END = b"1AY&SY", b"\x17rE8P\x90"  # a stream that holds nothing starts with its end
_BZIP = tuple(b"BZh%d%s" % (level, mark) for level in range(1, 10) for mark in (_BZIP_BLOCK, _BZIP_END))
_ZIP_END, _ZIP_END_BYTES = b"PK\x05\x06", 22
_NOT_UNPACKED = {
    b"\x28\xb5\x2f\xfd": "Zstandard",
    b"7z\xbc\xaf\x27\x1c": "7-Zip",
    b"Rar!\x1a\x07": "RAR",
    b"\x04\x22\x4d\x18": "LZ4",
}
_PADDING = re.compile(rb"[\0\s]*")
_OF_WORKBOOKS = ("[Content_Types].xml", "xl/workbook.xml", "content.xml", "mimetype")
_CHUNK, _PACKED_CHUNK = 1 << 24, 1 << 16
_DAMAGED = "the packed file is damaged or cut short; fetch or pack it again"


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
    for mark, name in _NOT_UNPACKED.items():
        if data.startswith(mark):
            raise StructrelError(f"the file is packed by {name}, which is not read; unpack it first")
    if not data.startswith((_GZIP, _XZ, _ZIP, *_BZIP)):
        return data
    import gzip
    import lzma
    import zipfile
    import zlib

    try:
        if data.startswith(_ZIP):
            return _from_zip(data)
        if data.startswith(_GZIP):
            return _joined(_chunks(gzip.GzipFile(fileobj=io.BytesIO(data))))
        return _joined(_streams(data))
    except (RuntimeError, NotImplementedError):
        raise StructrelError("the archive has a password, or a rare kind of packing; unpack it first") from None
    except (OSError, EOFError, ValueError, lzma.LZMAError, zlib.error, zipfile.BadZipFile):
        raise StructrelError(_DAMAGED) from None


def _streams(data: bytes) -> Iterator[bytes]:
    """What each stream of an xz or bzip2 file holds, in pieces.

    `lzma.open` and `bz2.open` would stop, and say nothing, at padding or at a later stream that starts badly.
    """
    import bz2
    import lzma

    position = 0
    while position < len(data):
        stream = lzma.LZMADecompressor(lzma.FORMAT_XZ) if data.startswith(_XZ) else bz2.BZ2Decompressor()
        while not stream.eof:
            packed = data[position : position + _PACKED_CHUNK] if stream.needs_input else b""
            if stream.needs_input and not packed:
                raise EOFError
            position += len(packed)
            yield stream.decompress(packed, _CHUNK)
        position = _after_padding(data, position - len(stream.unused_data))


def _after_padding(data: bytes, position: int) -> int:
    padding = _PADDING.match(data, position)
    return padding.end() if padding else position


def _from_zip(data: bytes) -> bytes:
    import zipfile

    if not zipfile.is_zipfile(io.BytesIO(data)) and any(name.encode() in data for name in _OF_WORKBOOKS):
        return data  # the reader of workbooks says what is wrong with it
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile reads the last directory that it finds, whatever comes before its files or after it.
        if min((entry.header_offset for entry in archive.infolist()), default=1) > 0:
            raise StructrelError("the file is several zip archives joined together; give each as a file of its own")
        if set(_OF_WORKBOOKS).intersection(archive.namelist()):
            return data
        if _after_padding(data, data.rfind(_ZIP_END) + _ZIP_END_BYTES + len(archive.comment)) < len(data):
            raise StructrelError(_DAMAGED)
        with archive.open(_only_file(archive.namelist())) as member:
            return _joined(_chunks(member))


def _only_file(names: list[str]) -> str:
    files = [name for name in names if not name.endswith("/") and not Path(name).name.startswith(".")]
    wanted = [name for name in files if not Path(name).name.lower().startswith(("readme", "licen"))] or files
    if len(wanted) != 1:
        raise StructrelError(f"the archive holds {listed(wanted) or 'no file'}; unpack it, and give one file")
    if others := [name for name in files if name not in wanted]:
        note(f"of the files in the archive, {wanted[0]} was read, and not {listed(others)}")
    return wanted[0]


def _chunks(file: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    while chunk := file.read(_CHUNK):
        yield chunk


def _joined(chunks: Iterable[bytes]) -> bytes:
    whole = io.BytesIO()
    for chunk in chunks:
        if whole.tell() + len(chunk) > limits.FILE_BYTES:
            raise LimitError(f"it unpacks to more than the limit of {limits.FILE_BYTES:,} bytes; split it")
        whole.write(chunk)
    if bytes(whole.getbuffer()[257:262]) == b"ustar":
        raise StructrelError("this is a tar archive; unpack it, and give one file")
    return whole.getvalue()
