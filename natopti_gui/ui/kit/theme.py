"""Light and dark palettes, and icons."""

import functools
from typing import NamedTuple

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QProxyStyle, QStyle, QStyleFactory, QStyleOption, QWidget

THEMES = ("system", "light", "dark")
_Role = QPalette.ColorRole


class _Shades(NamedTuple):
    light: str
    dark: str

    def colour(self, is_dark: bool) -> QColor:
        return QColor(self.dark if is_dark else self.light)


_DISABLED_TEXT = _Shades("#9ba1aa", "#717781")
_ROLES = {
    (_Role.Window,): _Shades("#f3f4f6", "#26292e"),
    (_Role.Base, _Role.ToolTipBase): _Shades("#ffffff", "#1b1d21"),
    (_Role.AlternateBase,): _Shades("#f5f7fa", "#22252a"),
    (_Role.Button,): _Shades("#f7f8fa", "#353941"),
    (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText): _Shades("#1c2026", "#e6e8eb"),
    (_Role.PlaceholderText,): _Shades("#656c76", "#9aa1ab"),
    (_Role.Highlight, _Role.Accent): _Shades("#0072b2", "#2f86c0"),
    (_Role.HighlightedText,): _Shades("#ffffff", "#ffffff"),
    (_Role.Link, _Role.LinkVisited): _Shades("#00629b", "#6cbcf0"),
    (_Role.BrightText,): _Shades("#b3261e", "#ff8a80"),  # errors
    (_Role.Mid,): _Shades("#c6cad1", "#4a4f58"),
}
_SHAPES = {
    "run": '<path d="M4 2l10 6-10 6z"/>',
    "pause": '<path d="M3 2h4v12H3zM9 2h4v12H9z"/>',
    "step": '<path d="M2 2l8 6-8 6zM11 2h3v12h-3z"/>',
    "stop": '<path d="M3 3h10v10H3z"/>',
    "add": '<path d="M7 2h2v5h5v2H9v5H7V9H2V7h5z"/>',
    "grid": '<path d="M2 2h5v5H2zM9 2h5v5H9zM2 9h5v5H2zM9 9h5v5H9z"/>',
    "tune": '<path d="M1 4h14v1.5H1zM1 10.5h14V12H1z"/><circle cx="5" cy="4.7" r="2.5"/><circle cx="11" '
    'cy="11.2" r="2.5"/>',
    "up": '<path d="M8 4l6 7H2z"/>',
    "down": '<path d="M8 12l6-7H2z"/>',
    "folded": '<path d="M6 4l5 4-5 4z"/>',
    "unfolded": '<path d="M4 6h8l-4 5z"/>',
}


class _OutlinedTicks(QProxyStyle):
    """Fusion's empty tick box cannot be seen on a dark palette."""

    def drawPrimitive(
        self, element: QStyle.PrimitiveElement, option: QStyleOption, painter: QPainter, widget: QWidget | None = None
    ) -> None:
        super().drawPrimitive(element, option, painter, widget)
        if element == QStyle.PrimitiveElement.PE_IndicatorCheckBox:
            painter.save()
            painter.setPen(option.palette.color(_Role.PlaceholderText))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(option.rect.adjusted(0, 0, -1, -1))
            painter.restore()


def apply_theme(name: str) -> None:
    hints = QApplication.styleHints()
    hints.setColorScheme({"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}.get(name, Qt.ColorScheme.Unknown))
    dark = name == "dark" or (name != "light" and hints.colorScheme() == Qt.ColorScheme.Dark)
    palette = QPalette(_ROLES[(_Role.Button,)].colour(dark), _ROLES[(_Role.Window,)].colour(dark))
    for roles, colours in _ROLES.items():
        for role in roles:
            palette.setColor(role, colours.colour(dark))
    for role in (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.PlaceholderText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, _DISABLED_TEXT.colour(dark))
    QApplication.setStyle(_OutlinedTicks("Fusion") if dark else QStyleFactory.create("Fusion"))
    QApplication.setPalette(palette)


def ink() -> QColor:
    return QApplication.palette().color(_Role.Text)


def muted() -> QColor:
    return QApplication.palette().color(_Role.PlaceholderText)


def alarm() -> QColor:
    return QApplication.palette().color(_Role.BrightText)


def _drawn(shape: str, colour: str, size: int, opacity: float = 1.0) -> QPixmap:
    pixmap = QPixmap(size, size)
    pixmap.fill(Qt.GlobalColor.transparent)
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" fill="{colour}" '
        f'fill-opacity="{opacity}">{_SHAPES[shape]}</svg>'
    )
    with QPainter(pixmap) as painter:
        QSvgRenderer(QByteArray(svg.encode())).render(painter)
    return pixmap


@functools.cache
def icon(shape: str) -> QIcon:
    """In a grey and a blue that show on both palettes, so that no icon has to be redrawn."""
    found = QIcon()
    for size in (16, 32):
        found.addPixmap(_drawn(shape, "#7b828c" if "fold" in shape else "#2f86c0", size))
        found.addPixmap(_drawn(shape, "#8d939c", size, 0.5), QIcon.Mode.Disabled)
    return found
