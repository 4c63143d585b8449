"""Saving rows as xlsx, ods or xls."""

import openpyxl
import xlwt
from odf import opendocument, table, text


def save_workbook(path, sheets):
    """`sheets` maps each title to its rows. An empty text is a blank cell."""
    {".xlsx": _xlsx, ".ods": _ods, ".xls": _xls}[path.suffix](sheets).save(str(path))
    return path


def _xlsx(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    return book


def _xls(sheets):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(line, column, cell)
    return book


def _ods(sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for title, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=title))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for cell in row or [""]:
                if isinstance(cell, str):
                    made = table.TableCell(**({"valuetype": "string"} if cell else {}))
                    made.addElement(text.P(text=cell))
                else:
                    made = table.TableCell(valuetype="float", value=cell)
                line.addElement(made)
    return book
