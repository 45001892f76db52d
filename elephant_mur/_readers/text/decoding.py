"""From a file's bytes to its text."""

import bz2
import codecs
import gzip
import lzma
import zlib
from pathlib import Path
from typing import Any

_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_PLAIN = {0xFEFF: None, 0x200B: None, 0xA0: " ", 0x202F: " ", 0x2009: " ", 0x2212: "-"}


def read_text(path: Path, encoding: str | None) -> str:
    """Return a file's text, unpacked, with plain spaces, minus signs and line ends."""
    data = _unpacked(path.read_bytes())
    try:
        text = data.decode(encoding) if encoding else _decoded(data)
    except LookupError:
        raise ValueError(f'encoding="{encoding}" is not one that Python knows.') from None
    except UnicodeError as error:
        raise ValueError(f"It is cut off, or needs another encoding= ({error}).") from error
    if "\0" in text:
        raise ValueError("It is not text. Save it as CSV, or give its encoding=.")
    text = text.rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else text.translate(_PLAIN)


def _unpacked(data: bytes) -> bytes:
    for magic, packer in _PACKERS.items():
        if data.startswith(magic):
            try:
                return packer.decompress(data)
            except (EOFError, OSError, ValueError, zlib.error, lzma.LZMAError) as error:
                raise ValueError(f"It is cut off or damaged ({error}). Copy it again.") from error
    return data


def _decoded(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    for encoding, high_bytes in ("utf-16-le", data[1::2]), ("utf-16-be", data[::2]):
        if high_bytes.count(0) > 0.4 * len(data):
            return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:  # Code pages agree on digits, so only names can come out wrong.
        return data.decode("cp1252", errors="replace")
