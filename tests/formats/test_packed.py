"""A packed file gives all its bytes, or is refused."""

import bz2
import gzip
import io
import lzma
import os
import random
import threading
import zipfile

import pytest

import structrel
from structrel import LimitError, StructrelError
from structrel.core import limits
from structrel.core.errors import collect_notes
from structrel.formats import packed
from structrel.formats.packed import unpacked
from structrel.formats.text import read_bytes
from tests.cli.inputs import TEXTS

PACKERS = {"gz": gzip.compress, "xz": lzma.compress, "bz2": bz2.compress}
FIRST, SECOND = b"hours,status\n" + b"10,F\n" * 20, b"30,F\n" * 20
each_packer = pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)


def zipped(files, comment=b""):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.comment = comment
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize("ending", PACKERS)
def test_the_rows_of_padded_streams_are_all_fitted(cli, file, ending):
    pack = PACKERS[ending]
    file(f"lives.csv.{ending}", pack(FIRST) + bytes(8) + pack(SECOND) + bytes(4))
    assert cli.json("fit", f"lives.csv.{ending}")["failures"] == 40


@each_packer
def test_any_streams_with_any_padding_are_read_whole(pack, monkeypatch):
    draw = random.Random(1)
    for _ in range(25):
        monkeypatch.setattr(packed, "_PACKED_CHUNK", draw.choice([1, 7, 4096]))
        monkeypatch.setattr(packed, "_CHUNK", draw.choice([5, 4096]))
        parts = [draw.randbytes(draw.choice([0, 1, 200])) * draw.choice([1, 9]) for _ in range(draw.randint(1, 4))]
        assert unpacked(b"".join(pack(part) + bytes(draw.choice([0, 4, 512])) for part in parts)) == b"".join(parts)


@each_packer
def test_a_file_that_is_cut_or_damaged_in_a_later_stream_is_refused(pack):
    first, second = pack(FIRST), pack(SECOND)
    for kept in range(1, len(second)):
        with pytest.raises(StructrelError, match="damaged or cut short"):
            unpacked(first + second[:kept])
    for position in range(len(second)):
        damaged = bytearray(second)
        damaged[position] ^= 0x55
        try:
            whole = unpacked(first + damaged)
        except StructrelError:
            continue
        assert whole == FIRST + SECOND  # the byte was a time stamp, or the like


@pytest.mark.parametrize("pack", [*PACKERS.values(), lambda data: zipped({"log.csv": data})], ids=[*PACKERS, "zip"])
@pytest.mark.parametrize("more", [SECOND, bytes(4) + SECOND, zipped({"more.csv": SECOND})[:-30]])
def test_rows_after_the_packed_part_are_not_dropped(pack, more):
    with pytest.raises(StructrelError, match="damaged or cut short"):
        unpacked(pack(FIRST) + more)


def test_zip_archives():
    assert unpacked(zipped({"log.csv": FIRST}, b"a comment") + bytes(100)) == FIRST
    with pytest.raises(StructrelError, match="several zip archives"):
        unpacked(zipped({"log.csv": FIRST}) + zipped({"log.csv": SECOND}))
    with collect_notes() as notes:
        assert unpacked(zipped({"log.csv": FIRST, "licence_servers.csv": SECOND})) == FIRST
    assert "not licence_servers.csv" in notes[0]


def test_other_packers_are_named():
    with pytest.raises(StructrelError, match="packed by Zstandard"):
        unpacked(b"\x28\xb5\x2f\xfd" + bytes(20))


@pytest.mark.parametrize("endings", [(".gz", ".gz"), ("", ".gz"), (".gz", "")])
def test_a_packed_export_keeps_its_labels(file, endings):
    paths = []
    for name, ending in zip(("chain.tra", "chain.lab"), endings, strict=True):
        content = TEXTS[name].encode()
        paths.append(file(name + ending, gzip.compress(content) if ending else content))
    # The shares of time are as the mean stays, 2 : 4 : 2/3, and the first two states are up.
    assert structrel.solve(structrel.load(paths[0], up=["up"])).limit_availability == pytest.approx(0.9)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_a_pipe_past_the_limit_is_refused_and_not_cut(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 50)
    os.mkfifo(pipe := tmp_path / "log.csv")
    threading.Thread(target=pipe.write_bytes, args=[FIRST], daemon=True).start()
    with pytest.raises(LimitError, match="bytes in one file"):
        read_bytes(pipe)
