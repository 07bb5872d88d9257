"""Synthetic series, and workbooks in the three formats."""

import datetime
import io
import struct
import zipfile
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import xlsxwriter


def series(values, start="2001-01-01", step="D", unit="m3/s"):
    result = pd.Series(np.asarray(values, dtype=float), index=pd.date_range(start, periods=len(values), freq=step))
    result.attrs["unit"] = unit
    return result


def flat(first, last, floods=None, *, base=1.0, step="D"):
    """A constant flow with some values set, by time."""
    result = series(np.full(len(pd.date_range(first, last, freq=step)), base), first, step)
    for time, value in (floods or {}).items():
        result.loc[pd.Timestamp(time)] = value
    return result


def river(years, seed=1):
    """Daily flow from random storms that drain through a linear store."""
    rng = np.random.default_rng(seed)
    days = round(365.25 * years)
    rain = rng.exponential(50, days) * (rng.random(days) < 0.04)
    return series(2 + np.convolve(rain, 0.7 ** np.arange(40))[:days], "1961-01-01")


def xlsx(sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return buffer.getvalue()


def ods(sheets):
    def cell(value):
        if isinstance(value, datetime.date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    def table(name, rows):
        body = "".join(f"<table:table-row>{''.join(map(cell, row or ['']))}</table:table-row>" for row in rows)
        return f'<table:table table:name="{name}">{body}</table:table>'

    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    tables = "".join(table(name, rows) for name, rows in sheets.items())
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return buffer.getvalue()


def xls(sheets):
    """One sheet as Excel 97 records, in a compound file with a single stream."""

    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def begin(kind):
        return record(0x809, struct.pack("<HHHHII", 0x600, kind, 0, 1997, 0, 6))

    def cell(row, column, value):
        if isinstance(value, str):
            return record(0x204, struct.pack("<HHHHB", row, column, 0, len(value), 1) + value.encode("utf-16-le"))
        dated = isinstance(value, datetime.date)
        number = (value - datetime.date(1899, 12, 30)).days if dated else value
        return record(0x203, struct.pack("<HHHd", row, column, dated, number))

    ((name, rows),) = sheets.items()
    styles = b"".join(record(0xE0, struct.pack("<HH16x", 0, number_format)) for number_format in (0, 14))
    head = begin(5) + record(0x42, struct.pack("<H", 1200)) + styles
    entry = struct.pack("<IHBB", len(head) + 16 + 2 * len(name), 0, len(name), 1) + name.encode("utf-16-le")
    cells = b"".join(cell(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row))
    stream = (head + record(0x85, entry) + record(10) + begin(0x10) + cells + record(10)).ljust(4096, b"\0")

    def directory(title, kind, child, start, size):
        text = (title + "\0").encode("utf-16-le")
        return struct.pack("<64sHBBiii36xiQ", text, len(text), kind, 1, -1, -1, child, start, size)

    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H6x9i", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0
    )
    chain = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    entries = directory("Root Entry", 5, 1, -2, 0) + directory("Workbook", 2, -1, 2, 4096)
    return (header + bytes(4)).ljust(512, b"\xff") + chain.ljust(512, b"\xff") + entries.ljust(512, b"\0") + stream
