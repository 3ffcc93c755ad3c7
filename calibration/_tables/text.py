"""Files to text."""

import codecs
import re
from pathlib import Path

from aad.extend import warn_at_caller
from calibration._tables.style import settle

MOST_BYTES = 256 << 20

_MARKS = {  # UTF-32's marks begin with UTF-16's, so they come first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
#: Windows' other scripts. They agree on ASCII, so a wrong guess only garbles a name.
_CODE_PAGES = ["cp1251", "cp932", "gbk", "cp949", "cp950", "cp1253", "cp1255", "cp1256"]
_STRAY = re.compile("[\udc80-\udcff]")
_FENCED = re.compile(r"\A(\s*)```\w*(\n.*\n)```\s*\Z", re.DOTALL)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > MOST_BYTES:
        raise ValueError(f"{path} is larger than the limit of {MOST_BYTES >> 20} MiB")
    return data


def _detected(data: bytes) -> tuple[str, str | None]:
    """The text, and its code page if that had to be guessed."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding, "replace"), None
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace"), None
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(text))
    if not strays:
        return text, None
    if len(text) - len(text.encode("ascii", "ignore")) >= 4 * strays:  # UTF-8, edited on Windows
        mended = _STRAY.sub(lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text)
        return mended, None

    from charset_normalizer import from_bytes

    # Western text has accents here and there in its words. Other scripts come in runs.
    words = re.findall(rb"[\x80-\xff][\x40-\xff]*", data[: 1 << 20])
    western = not any(re.search(rb"[\x80-\xff]{3}", word) for word in words)
    best = None if western else from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    page = best.encoding if best else "cp1252"
    return data.decode(page, "replace"), page


def decoded(path: Path, data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, with \\n for each line's end, and its code page if that had to be guessed."""
    try:
        text, guess = (data.decode(encoding), None) if encoding else _detected(data)
    except UnicodeError as error:
        raise ValueError(f"{path} is not in the encoding {encoding!r}: {error}") from None
    text = text.rstrip("\0\x1a").lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    text = re.sub(r"\0+(?=[\"']?(?:[,;|\t\n]|$))", "", text)  # the padding of fixed-width fields
    if "\0" in text:
        raise ValueError(f"{path} is not a text file; from a spreadsheet, save it as CSV or xlsx")
    # Text that was copied from a page comes with no-break spaces, or in a Markdown fence.
    return _FENCED.sub(r"\1\2", text.replace("\u00a0", " ")), guess


def warn_of_guess(path: object, page: str, remedy: str | None = None) -> None:
    warn_at_caller(
        f"{path} is not in UTF-8, and its encoding was guessed to be {page}. If a name looks "
        f"wrong, {remedy or settle('encoding', 'cp1251', 'gbk') + ' or the like'}"
    )


def read_text(path: Path) -> str:
    """The file's text, in whatever encoding it has, with \\n for each line's end."""
    text, guess = decoded(path, read_bytes(path), None)
    if guess:
        warn_of_guess(path, guess, "save the file as UTF-8")
    return text
