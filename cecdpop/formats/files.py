"""Between a file and its text: compression and encodings."""

import codecs
import gzip
import lzma
import re
import zlib
from contextlib import suppress
from functools import partial
from pathlib import Path

from cecdpop.errors import InputError
from cecdpop.formats.foreign import refuse_binary
from cecdpop.formats.reading import warn
from cecdpop.replacing import write_file

MAX_BYTES = 64_000_000
COMPRESSIONS = {".gz": partial(gzip.compress, mtime=0), ".xz": lzma.compress}
_MARKS = [  # UTF-32's mark starts with UTF-16's, so it comes first
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
]


def read_text(path: Path, may_be_empty: bool = False) -> str:
    try:
        with path.open("rb") as file:
            magic = file.peek(6)
            if magic.startswith(b"\x1f\x8b"):
                data = gzip.open(file).read(MAX_BYTES + 1)  # noqa: SIM115
            elif magic.startswith(b"\xfd7zXZ"):
                data = lzma.open(file).read(MAX_BYTES + 1)  # noqa: SIM115
            else:
                data = file.read(MAX_BYTES + 1)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    check_length(len(data))
    text = cleaned(decode(data))
    if not text.strip() and not may_be_empty:
        raise InputError("the file is empty")
    return text


def check_length(length: int) -> None:
    if length > MAX_BYTES:
        raise InputError(f"it holds more than {MAX_BYTES:,} bytes, the limit after decompression")


def check_written(length: int) -> None:
    if length > MAX_BYTES:
        raise InputError(f"it would hold more than {MAX_BYTES:,} bytes, too many to load again")


def cleaned(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii() and (half := re.search("[\ud800-\udfff]", text)):
        raise InputError(f"it holds {half[0]!r}, which is not a character")
    return text.removeprefix("\ufeff").rstrip("\x1a")


def decode(data: bytes) -> str:
    refuse_binary(data)
    encoding = next((name for marks, name in _MARKS if data.startswith(marks)), None)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if encoding:
        try:
            return data.decode(encoding)
        except UnicodeError as error:
            raise InputError(f"it is not a text file, or is damaged {encoding} text: {error}") from None
    # Editors re-encode a file without touching its declaration, so valid UTF-8 wins over that.
    declared = re.match(rb"\s*<\?xml[^>]{1,99}?encoding=[\"']((?!(?i:utf))[\w-]+)", data)
    for name in ["utf-8", *([declared[1].decode()] if declared else [])]:
        with suppress(UnicodeError, LookupError):
            return data.decode(name)
    if 0 in data:
        raise InputError("it is not a text file. Of compressed files, only .gz and .xz are read")
    warn("it is not UTF-8 and was read as Windows-1252; check any accented names")
    windows = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 160)}
    return data.decode("latin-1").translate(windows)


def write_text(path: Path, text: str) -> None:
    data = text.encode()
    check_written(len(data))
    if compress := COMPRESSIONS.get(path.suffix.lower()):
        data = compress(data)  # type: ignore[operator]
    write_file(path, data)
