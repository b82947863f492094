"""From the bytes of a file to text with plain line ends."""

import codecs
from pathlib import Path

from retrolearn.inputs._readers._limits import check_bytes
from retrolearn.parameters._errors import InputError

# UTF-32 goes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_REPLACEMENTS = {
    "\r\n": "\n",
    "\r": "\n",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{MINUS SIGN}": "-",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",  # the byte-order mark, also where files were joined
    "\x1a": "",  # the end-of-file mark of DOS
}


def read_text(path: Path) -> str:
    """The text of a file in any common encoding."""
    check_bytes(path, path.stat().st_size)
    text = _decode(path.read_bytes())
    if text is None or any(character < "\t" for character in text[:4096]):
        raise InputError(
            f"{path} is not a text file, or is damaged. Readable formats: text tables, .xlsx, "
            ".npy, .npz, .mat, .nwb and Kilosort folders."
        )
    for old, new in _REPLACEMENTS.items():
        text = text.replace(old, new)
    return text


def _decode(data: bytes) -> str | None:
    encodings = [encoding for mark, encoding in _MARKS.items() if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:4096]:
        # Digits in UTF-16 have a zero in every other byte.
        little_endian = data[1:4096:2].count(0) > data[:4096:2].count(0)
        if max(data[1:4096:2].count(0), data[:4096:2].count(0)) < len(data[:4096]) / 4:
            return None
        encodings = ["utf-16-le" if little_endian else "utf-16-be"]
    # Digits and separators are the same in all legacy code pages, and a table has too few letters
    # to tell them apart. The worst that a wrong page does is to garble a unit's name.
    for encoding in encodings or ["utf-8", "cp1252", "latin-1"]:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None
