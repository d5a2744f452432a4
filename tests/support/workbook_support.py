"""Workbooks as a person would type them."""

import openpyxl


def typed_book(sheets, *, blank_first=False, **cells):
    """From each sheet's rows. Cells are changed by keywords such as Pipe_G1="MAOP"."""
    book = openpyxl.Workbook()
    if not blank_first:
        book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for where, value in cells.items():
        name, cell = where.split("_")
        book[name][cell] = value
    return book
