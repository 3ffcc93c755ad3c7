"""The cells of an xlsx workbook, which is a zip archive of XML.

openpyxl interprets the dates and the number formats. Its loader is not used, because it warns about
styles and extensions that hold no values, and only the process's own filters could quieten that.
"""

import datetime
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree import ElementTree

from calibration._tables.text import MOST_BYTES

_MOST_CELLS = 20_000_000
_LITERAL = re.compile(r'"[^"]*"|\\.')  # text that a number format shows as it stands


class Formula(NamedTuple):
    """One whose value the workbook does not hold."""

    text: str


class Cell(NamedTuple):
    value: Any
    number_format: str

    @property
    def is_shown_times_100(self) -> bool:
        return "%" in _LITERAL.sub("", self.number_format)

    @property
    def is_followed_by_percent(self) -> bool:
        return any("%" in literal for literal in _LITERAL.findall(self.number_format))


EMPTY = Cell(None, "")


class Sheet(NamedTuple):
    title: str
    visible: bool
    part: str


def _string(element: ElementTree.Element) -> str:
    parts = (*element.findall("{*}t"), *element.findall("{*}r/{*}t"))
    return "".join(part.text or "" for part in parts)


class Workbook:
    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in self._archive.infolist()) > MOST_BYTES:
            raise ValueError(f"it unpacks to more than the limit of {MOST_BYTES >> 20} MiB")
        main = self._links("")["officeDocument"]
        links, book = self._links(main), self._xml(main)
        self.sheets = []
        for sheet in book.findall("{*}sheets/{*}sheet"):
            link = next((x for key, x in sheet.attrib.items() if key.endswith("}id")), None)
            if link in links:
                visible = sheet.get("state", "visible") == "visible"
                self.sheets.append(Sheet(sheet.get("name", ""), visible, links[link]))
        in_1904 = any(x.get("date1904") in ("1", "true") for x in book.findall("{*}workbookPr"))
        self._epoch = datetime.datetime(1904, 1, 1) if in_1904 else datetime.datetime(1899, 12, 30)
        self._strings = list(map(_string, self._xml(links.get("sharedStrings"))))
        self._formats = self._number_formats(self._xml(links.get("styles")))

    def _xml(self, part: str | None) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(part) if part else b"<none/>")

    def _links(self, part: str) -> dict[str, str]:
        """The parts that this one refers to, both by their ids and by their types."""
        folder, name = posixpath.split(part)
        links = {}
        for link in self._xml(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
            links[link.attrib["Id"]] = links[posixpath.basename(link.attrib["Type"])] = target
        return links

    @staticmethod
    def _number_formats(styles: ElementTree.Element) -> dict[int, tuple[str, bool]]:
        """For each style, its format, and whether that is a date's."""
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

        codes = dict(BUILTIN_FORMATS)
        for own in styles.findall("{*}numFmts/{*}numFmt"):
            codes[int(own.attrib["numFmtId"])] = own.get("formatCode", "")
        used = (codes.get(int(x.get("numFmtId", 0)), "") for x in styles.findall("{*}cellXfs/*"))
        return {k: (code, is_date_format(code)) for k, code in enumerate(used)}

    def _cell(self, element: ElementTree.Element) -> Cell:
        from openpyxl.utils.datetime import from_excel

        kind, stored = element.get("t", "n"), element.findtext("{*}v")
        if kind == "inlineStr":
            return Cell("".join(map(_string, element.findall("{*}is"))), "")
        if not stored:
            formula = element.findtext("{*}f")
            return EMPTY if formula is None or kind == "str" else Cell(Formula(formula), "")
        if kind != "n":
            truth = str(stored == "1") if kind == "b" else stored
            return Cell(self._strings[int(stored)] if kind == "s" else truth, "")
        number = int(stored) if stored.lstrip("-").isdecimal() else float(stored)
        code, is_date = self._formats.get(int(element.get("s") or 0), ("", False))
        if is_date and 0 <= number < 2_900_000:  # or it would be after the year 9999
            return Cell(from_excel(number, self._epoch), "")
        return Cell(number, code)

    def rows(self, sheet: Sheet) -> Iterator[tuple[int, list[Cell]]]:
        """Each row's number and cells."""
        from openpyxl.utils import column_index_from_string

        line = count = 0
        for _, row in ElementTree.iterparse(io.BytesIO(self._archive.read(sheet.part))):
            if not row.tag.endswith("}row"):
                continue
            line, cells = int(float(row.get("r", line + 1))), list[Cell]()
            for element in row.findall("{*}c"):
                if letters := element.get("r", "").rstrip("0123456789"):
                    cells += [EMPTY] * (column_index_from_string(letters) - 1 - len(cells))
                cells.append(self._cell(element))
            if (count := count + len(cells) + 1) > _MOST_CELLS:
                raise ValueError(f"a sheet has more than the limit of {_MOST_CELLS:,} cells")
            row.clear()
            yield line, cells
