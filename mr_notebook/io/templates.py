"""A workbook to start from."""

import io
from typing import Any

from mr_notebook.io import files
from mr_notebook.io.files import PathName

_SHEETS: dict[str, list[list[Any]]] = {
    "Customers": [
        [
            "ID",
            "Latitude",
            "Longitude",
            "Max walk (m)",
            "Demand",
            "Service time (min)",
            "Ready",
            "Due",
            "Address",
        ],
        ["SO-1", 60.1702, 24.9403, 800, 1, 3, "08:00", "12:00", "1 Station Square"],
        ["SO-2", 60.1651, 24.9512, 600, 2, 3, None, None, "2 Harbour Street"],
        ["SO-3", 60.1741, 24.9321, 1000, 1, 5, "08:30", None, "3 Park Lane"],
    ],
    "Vans": [
        [
            "ID",
            "Latitude",
            "Longitude",
            "Count",
            "Speed (km/h)",
            "Capacity",
            "Shift start",
            "Shift end",
            "Returns",
        ],
        ["Van", 60.1872, 24.9610, 1, 25, 40, "08:00", "16:00", "yes"],
    ],
    "Pickup points": [
        ["ID", "Latitude", "Longitude", "Capacity"],
        ["Station", 60.1712, 24.9411, 20],
        ["Market", 60.1672, 24.9531, 10],
    ],
    "Read me": [
        ["Topic", "What to do"],
        ["The rows", "They are examples. Replace them with your own, and keep the headers."],
        ["What is needed", "An ID and a position in each row. Any other cell may be empty."],
        ["Your own columns", "Add any, such as a phone number. They come along into the schedules."],
        ["Units", "Change the one in a header to yours, as in Speed (mph) or Max walk (min)."],
        ["Max walk", "The furthest that a customer goes to the handover."],
        ["Demand, Capacity", "What a customer takes, and what a van or a pickup point holds."],
        ["Ready, Due", "When a customer can set out, and the latest time of the handover."],
        ["Count", "How many such vans there are."],
        ["Returns", "Yes if the van must be back at its start by the end of its shift."],
        ["Pickup points", "The only places for handovers. Delete their rows to let people meet anywhere."],
    ],
}


def template(path: PathName | None = None) -> bytes:
    """A workbook with the usual sheets, a few rows to replace, and a page of help. ``path`` saves it too."""
    import openpyxl
    from openpyxl.styles import Font, PatternFill

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in _SHEETS.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        sheet.freeze_panes = "A2"
        for cells in sheet.columns:
            cells[0].font = Font(bold=True)
            cells[0].fill = PatternFill("solid", fgColor="DDE6F0")
            sheet.column_dimensions[cells[0].column_letter].width = 3 + max(
                len(str(cell.value)) for cell in cells
            )
    content = io.BytesIO()
    book.save(content)
    if path is not None:
        files.write_whole(path, content.getvalue())
    return content.getvalue()
