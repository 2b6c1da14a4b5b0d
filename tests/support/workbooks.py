"""Workbooks as spreadsheet programs and libraries write them."""

import io
import re
import zipfile

import openpyxl


def workbook(sheets, hidden=()):
    """The bytes of an xlsx file. `sheets` has the rows of each sheet, by name."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def edited(content, pattern, replacement):
    """The same file, with a regular expression replaced in its XML."""
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, re.sub(pattern, replacement, old.read(name)))
    return result.getvalue()


def with_results(content, value):
    """The same file, with `value` stored as the result of every formula."""
    return edited(content, rb"</f>(<v ?/>|<v></v>)", b"</f><v>%g</v>" % value)
