"""A text box for formulas that underlines the place of an error."""

from PySide6.QtGui import QFontDatabase, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit

from natopti_gui.ui.kit import theme


class FormulaEdit(QPlainTextEdit):
    def __init__(self, name: str, example: str) -> None:
        super().__init__(placeholderText=example, tabChangesFocus=True)
        self.setAccessibleName(name)
        self.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))

    def mark(self, span: tuple[int, int] | None) -> None:
        """Underline some characters, or the last one if the fault is at the end."""
        marks = []
        if span and (text := self.toPlainText()):
            start, end = (
                len(text[:place].encode("utf-16-le")) // 2 for place in (min(span[0], len(text) - 1), span[1])
            )
            mark = QTextEdit.ExtraSelection()
            cursor, look, tint = self.textCursor(), QTextCharFormat(), theme.alarm()
            cursor.setPosition(start)
            cursor.setPosition(end, QTextCursor.MoveMode.KeepAnchor)
            look.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
            look.setUnderlineColor(tint)
            tint.setAlpha(70)
            look.setBackground(tint)
            mark.cursor, mark.format = cursor, look
            marks.append(mark)
        self.setExtraSelections(marks)
