"""Files to text."""

import codecs
from pathlib import Path

MOST_BYTES = 256 << 20

_MARKS = {  # UTF-32's marks begin with UTF-16's, so they come first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # A code page. They all agree on digits, so a wrong guess can only garble a name.
        from charset_normalizer import from_bytes

        guesses = from_bytes(data)
        western = any("cp1252" in guess.could_be_from_charset for guess in guesses)
        best = guesses.best()
        return best.encoding if best and not western else "cp1252"
    return "utf-8"


def read_text(path: Path) -> str:
    """The file's text, in whatever encoding it has, with \\n for each line's end."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > MOST_BYTES:
        raise ValueError(f"{path} is larger than the limit of {MOST_BYTES >> 20} MiB")
    text = data.decode(_encoding(data), errors="replace").rstrip("\0\x1a")
    if "\0" in text:
        raise ValueError(f"{path} is not a text file; from a spreadsheet, save it as CSV")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
