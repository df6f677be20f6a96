"""Files in, as text in whatever encoding they were saved; files out, whole or not at all."""

import codecs
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from structrel.core import limits
from structrel.core.errors import StructrelError, note
from structrel.formats.packed import unpacked

Where = str | os.PathLike[str]

# The files read by the running command. Nothing is ever written over them.
inputs: ContextVar[list[Path] | None] = ContextVar("inputs", default=None)
_piped: ContextVar[dict[Path, bytes] | None] = ContextVar("piped", default=None)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The letters beyond ASCII of the languages that use each code page, the commoner languages first.
_ALPHABETS = (
    ("cp1252", "äöüß"),
    ("cp1252", "àâæçéèêëîïôœùûü"),
    ("cp1252", "áéíñóúü"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1252", "áâãàçéêíóôõú"),
    ("cp1252", "àèéìòù"),
    ("cp1252", "åäöæøé"),
    ("cp1250", "áčďéěíňóřšťúůýžäĺľôŕ"),
    ("cp1250", "áéíóöőúüű"),
    ("cp1250", "čćđšž"),
    ("cp1250", "ăâîşţ"),
)
_FOREIGN_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f](?:[A-Za-z]|[^\x00-\x7f])*")


@contextmanager
def rereading() -> Iterator[None]:
    """In this block a pipe can be read again."""
    token = _piped.set({} if _piped.get() is None else _piped.get())
    try:
        yield
    finally:
        _piped.reset(token)


def read_bytes(path: Path) -> bytes:
    if (piped := _piped.get()) and path in piped:
        return unpacked(piped[path])
    try:
        _check_size(path.stat().st_size)
        with path.open("rb") as file:
            data = file.read() if path.is_file() else file.read(limits.FILE_BYTES + 1)
        _check_size(len(data))  # a pipe has no size until it is read
    except OSError as error:
        raise StructrelError(f"cannot read it ({error.strerror}); check the path") from None
    if (read := inputs.get()) is not None:
        read.append(path)
    if piped is not None and not path.is_file():
        piped[path] = data
    return unpacked(data)


def _check_size(size: int) -> None:
    limits.check(size, limits.FILE_BYTES, "bytes in one file", "split it, or pass arrays")


def read_text(path: Path, encoding: str | None = None) -> str:
    data = read_bytes(path)
    check_encoding(data, encoding)
    return decode(data, encoding)


def check_encoding(data: bytes, encoding: str | None) -> None:
    """Refuse an encoding that the file's byte-order mark would overrule."""
    marked = next((name.removesuffix("-sig") for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding and marked:
        with suppress(LookupError):
            if codecs.lookup(encoding).name.startswith(marked):
                return
        raise StructrelError(f"the file is marked as {marked}, and not {encoding}; leave out --encoding")


def decode(data: bytes, encoding: str | None = None) -> str:
    """Bytes as text with ``\\n`` line ends.

    >>> decode("pompa\\r\\nzawór".encode("utf-16"))
    'pompa\\nzawór'
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    head = data[:4000]
    if encoding is None and head.count(0) > len(head) // 8:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise StructrelError(f"unknown encoding '{encoding}'; give a name such as utf-8 or cp1250") from None
    except UnicodeError as error:
        if encoding or b"\0" in data:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise StructrelError(
                f"line {line}: this is not {encoding or 'readable'} text; save it as UTF-8, or give --encoding"
            ) from None
        text = _from_code_page(data)
    if "\0" in text:
        text = text.rstrip("\0")
        if "\0" in text:
            raise StructrelError("this is not a text file; save it as UTF-8 text, or give --encoding")
    if "\r" in text:
        text = re.sub("\r+\n", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    return text.replace("\ufeff", "").removesuffix("\x1a")


def _from_code_page(data: bytes) -> str:
    """Text in Windows code page 1250, 1251 or 1252. A file does not say which, so the choice is noted."""
    lines = [line for line in data.splitlines() if not line.isascii()]
    lenient = b"\n".join(lines[:2000]).decode(errors="replace")
    if len(re.findall("[\x80-\u052f]", lenient)) >= max(2, lenient.count("\ufffd")):
        line = next(n for n, line in enumerate(data.splitlines(), 1) if not _is_utf8(line))
        raise StructrelError(f"line {line} is not UTF-8, though the rest is; save the whole file as UTF-8")
    sample = b"\n".join(list(dict.fromkeys(lines))[:2000])
    page = _likeliest_page(sample)
    try:
        text = data.decode(page)
    except UnicodeError:
        raise StructrelError("the encoding is not known; save it as UTF-8, or give --encoding") from None
    word = max(_FOREIGN_WORD.findall(sample.decode(page))[:20], key=len)
    note(f"the file is not UTF-8 and was read as {page}, giving '{word[:40]}'; if that is wrong, give --encoding")
    return text


def _is_utf8(line: bytes) -> bool:
    return "\ufffd" not in line.decode(errors="replace")


def _likeliest_page(sample: bytes) -> str:
    """Spelling decides, since statistical detection fails on a few short names; it serves for the rest."""
    words = [word for word in _FOREIGN_WORD.findall(sample.decode("cp1251", "replace")) if len(word) > 2]
    if words and sum(bool(re.search("[Ѐ-ӿ]{3}", word)) and not re.search("[a-z]", word) for word in words) > (
        len(words) / 2
    ):
        return "cp1251"
    for page, alphabet in _ALPHABETS:
        text = sample.decode(page, "replace").lower()
        letters = {c for c in text if not c.isascii() and c.isalpha()} - set("µºª")
        if letters <= set(alphabet) and not re.search("\ufffd|[³¹£¿¯¥¾¼][a-z]|[a-z]{3}[³¹¿¾]|\\bè[a-z]{3}", text):
            return page
    from charset_normalizer import from_bytes

    latin = any(re.search("[a-z]", word) for word in words)
    best = from_bytes(sample, cp_isolation=["cp1250", "cp1252", *["cp1251"] * (not latin)], threshold=1.0).best()
    return best.encoding if best else "cp1252"


def deepest_brackets(text: str) -> str:
    """What to say of a text that is nested too deeply to be parsed.

    >>> deepest_brackets("a = [1]\\nb = [[[1]]]")
    'line 2: the brackets are nested too deeply; flatten them'
    """
    depth = deepest = position = 0
    for bracket in re.finditer(r"[\[\]{}]", text):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > deepest:
            deepest, position = depth, bracket.start()
    line = text.count("\n", 0, position) + 1
    return f"line {line}: the brackets are nested too deeply; flatten them"


def check_writable(path: Where) -> Path:
    """Refuse, before any work is done, a path that could not be written or that is an input."""
    target = Path(path)
    if os.path.isdir(target):
        raise StructrelError(f"{path}: this is a folder; give the name of a file")
    if not os.path.isdir(target.parent):
        raise StructrelError(f"{path}: there is no folder '{target.parent}'; make it first")
    if os.path.exists(target) and any(target.samefile(source) for source in inputs.get() or ()):
        raise StructrelError(f"{path}: this is an input, and it would be lost; write to another file")
    return target


@contextmanager
def replacing(path: Where) -> Iterator[BinaryIO]:
    """A file that takes the place of ``path`` once the block has ended well."""
    target = Path(os.path.realpath(check_writable(path)))
    partial = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.partial")
    try:
        if target.exists() and not target.is_file():  # a pipe or a device is written to, never replaced
            with target.open("wb") as file:
                yield file
            return
        with partial.open("xb") as file:
            yield file
        if target.exists():
            partial.chmod(stat.S_IMODE(target.stat().st_mode))
        partial.replace(target)
    except OSError as error:
        raise StructrelError(f"{path}: cannot write it ({error.strerror}); choose another place") from None
    finally:
        if os.path.exists(partial):
            partial.unlink()


def write(path: Where, content: str | bytes) -> None:
    with replacing(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)
