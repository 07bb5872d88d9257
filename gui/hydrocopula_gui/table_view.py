"""A report's table on the screen: it sorts, and copies into a spreadsheet."""

import csv
import io
import math
import textwrap
from collections.abc import Callable
from numbers import Real
from typing import Any, TypeAlias

from PySide6.QtCore import QAbstractTableModel, QLocale, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QFont, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QApplication, QTableView, QWidget

from hydrocopula.report.blocks import Ranged, Table
from hydrocopula.report.numbers import unit_label
from hydrocopula.report.spreadsheet import as_text, flatten
from hydrocopula_gui import theme
from hydrocopula_gui.widgets import button, column, label, row

RowAction: TypeAlias = tuple[str, Callable[[int], object]]
"""A button's text, and what it does with the number of the selected row in the unsorted table."""

Index: TypeAlias = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_MOST_WHOLE = 40
_LISTED_ROWS = 12
_PADDING = 16


def _sort_key(cell: Any) -> tuple[int, Any]:
    value = cell.value if isinstance(cell, Ranged) else cell
    if isinstance(value, Real) and not math.isnan(value):
        return 0, value
    if isinstance(value, str) and value:
        return 1, value.casefold().rjust(12) if value.startswith("row ") else value.casefold()
    return 2, 0


class _Model(QAbstractTableModel):
    def __init__(self, table: Table, parent: QWidget) -> None:
        super().__init__(parent)
        self.table, self.order = table, list(range(len(table.rows)))
        self._tint = QColor(theme.colours().tint)

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.columns)

    def text(self, line: int, index: int) -> str:
        return "\n".join(filter(None, self.table.texts(line, index)))

    def heading(self, index: int) -> str:
        spec = self.table.columns[index]
        lines = textwrap.wrap(spec.name, 40 if spec.style == "text" else 11, break_long_words=False)
        return "\n".join(lines + textwrap.wrap(f"({unit_label(spec.unit)})" * bool(spec.unit), 12))

    def _side(self, index: int) -> Qt.AlignmentFlag:
        return Qt.AlignmentFlag.AlignLeft if self.table.columns[index].style == "text" else Qt.AlignmentFlag.AlignRight

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.DisplayRole:
            return self.text(self.order[index.row()], index.column())
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return self._side(index.column()) | Qt.AlignmentFlag.AlignVCenter
        if role == Qt.ItemDataRole.BackgroundRole and self.order[index.row()] in self.table.marked:
            return self._tint
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole:
            return self.heading(section)
        if orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.TextAlignmentRole:
            return self._side(section) | Qt.AlignmentFlag.AlignBottom
        return None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self.beginResetModel()
        self.order.sort()
        if column >= 0:
            keys = [_sort_key(line[column]) for line in self.table.rows]
            self.order.sort(key=keys.__getitem__, reverse=order == Qt.SortOrder.DescendingOrder)
            self.order.sort(key=lambda line: keys[line][0] == 2)
        self.endResetModel()


class _Cells(QTableView):
    """As tall as its rows, so that only the page scrolls; a long listing scrolls by itself."""

    def __init__(self, table: Table) -> None:
        super().__init__()
        self.cells = _Model(table, self)
        self.setModel(self.cells)
        self.setAccessibleName(table.title)
        font = QFont(self.font())
        font.setPointSizeF(font.pointSizeF() - 0.5)
        self.setFont(font)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        self._whole = len(table.rows) <= _MOST_WHOLE
        if self._whole:
            self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        header = self.horizontalHeader()
        header.setFont(font)
        header.setHighlightSections(False)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorClearable(True)
        self.setSortingEnabled(True)
        self.cells.modelReset.connect(self._fit)
        lines = range(min(len(table.rows), 200))
        self._texts = [[self.cells.text(line, index) for line in lines] for index in range(len(table.columns))]
        self._fit()

    def _width(self, texts: list[str]) -> int:
        return max(self.fontMetrics().horizontalAdvance(part) for text in texts for part in text.split("\n")) + _PADDING

    def _fit(self) -> None:
        """Numbers keep their width; text gives way, and wraps."""
        room, metrics = self.viewport().width(), self.fontMetrics()
        wanted = [self._width([self.cells.heading(index), *texts]) for index, texts in enumerate(self._texts)]
        least = [
            min(width, max(110, self._width([word for text in texts for word in text.split(" ")] or [""])))
            if spec.style == "text"
            else width
            for spec, width, texts in zip(self.cells.table.columns, wanted, self._texts, strict=True)
        ]
        cap = max(wanted)
        while cap > 0 and sum(max(low, min(width, cap)) for low, width in zip(least, wanted, strict=True)) > room:
            cap -= 4
        widths = [max(low, min(width, cap)) for low, width in zip(least, wanted, strict=True)]
        spare = max(0, room - sum(widths))
        for index, width in enumerate(widths):
            self.setColumnWidth(index, width + spare // len(widths) + (index < spare % len(widths)))
        height = _LISTED_ROWS * self.verticalHeader().defaultSectionSize()
        if self._whole:
            for position, line in enumerate(self.cells.order):
                boxes = [
                    metrics.boundingRect(0, 0, self.columnWidth(at) - 10, 0, Qt.TextFlag.TextWordWrap, texts[line])
                    for at, texts in enumerate(self._texts)
                ]
                self.setRowHeight(position, max(box.height() for box in boxes) + 9)
            height = self.verticalHeader().length()
        bar = self.horizontalScrollBar().sizeHint().height() if sum(widths) > room else 0
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + height + bar + 2)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy(self.selected() or self.cells.order)
        else:
            super().keyPressEvent(event)

    def selected(self) -> list[int]:
        return [self.cells.order[at] for at in sorted(index.row() for index in self.selectionModel().selectedRows())]

    def copy(self, lines: list[int]) -> None:
        """With the headings, in full precision, and with the decimal mark that this computer's spreadsheet expects."""
        columns, rows = flatten(self.cells.table)
        mark, stream = QLocale().decimalPoint(), io.StringIO()
        writer = csv.writer(stream, delimiter="\t", lineterminator="\n")
        for cells in ([spec.heading for spec in columns], *(rows[line] for line in lines)):
            writer.writerow(
                f"{cell:.12g}".replace(".", mark) if isinstance(cell, float) else as_text(cell or "") for cell in cells
            )
        QApplication.clipboard().setText(stream.getvalue())


class TableView(QWidget):
    def __init__(self, table: Table, action: RowAction | None = None) -> None:
        super().__init__()
        self.table, self.view = table, _Cells(table)
        head = row(label(table.title, "caption"))
        head.setStretch(0, 1)
        if action:
            self._action, self._act = action[1], button(action[0], self._run)
            self._act.setEnabled(False)
            self._act.setToolTip("Select a row first; or double-click it.")
            self.view.selectionModel().selectionChanged.connect(self._selection_changed)
            self.view.cells.modelReset.connect(self._selection_changed)
            self.view.doubleClicked.connect(self._run)
            head.addWidget(self._act)
        head.addWidget(button("Copy", lambda: self.view.copy(self.view.cells.order), "link"))
        self.setLayout(column(head, self.view, *[label(table.note, "note")] if table.note else [], spacing=4))

    def _selection_changed(self) -> None:
        self._act.setEnabled(len(self.view.selected()) == 1)

    def _run(self) -> None:
        for line in self.view.selected()[:1]:
            self._action(line)
