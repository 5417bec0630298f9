"""A small day as a spreadsheet, and ways to make and read others."""

import io
import warnings

import openpyxl

import routesat

ROWS = [
    ["id", "x", "y", "demand", "service", "earliest", "latest"],
    ["007", "1.5", "2", "3", "10", "8:30", "14:30"],
    ["Müller & Söhne", "4", "0.25", "1", "", "", "12:00"],
]
CLEAN = "".join(",".join(row) + "\n" for row in ROWS)
FLEET = {"vehicles": 2, "capacity": 9, "depot": (0, 0)}


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def read_with_doubts(path, **options):
    """The problem, and the text of its warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        problem = routesat.read(path, **options)
    return problem, "\n".join(str(each.message) for each in caught if each.category is routesat.InputWarning)
