import random
import secrets

import pytest
from PySide6.QtWidgets import QFileDialog, QMessageBox
from user import User

from natopti_gui.ui.kit import theme


@pytest.fixture
def start(qtbot, monkeypatch, tmp_path):
    """Opens a window, with a user who answers file dialogs and message boxes as told beforehand."""
    users = []

    def open_window():
        users.append(User(qtbot, tmp_path))
        return users[-1]

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *arguments: users[-1].choose_file(arguments[3]))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *arguments: users[-1].choose_file(arguments[3]))
    monkeypatch.setattr(QMessageBox, "exec", lambda box: users[-1].answer(box))
    monkeypatch.setattr(secrets, "randbelow", random.Random(0).randrange)  # the seeds that the window draws
    theme.apply_theme("light")
    yield open_window
    for user in users:
        user.leave()
        assert not user.messages, "a message that the test did not expect"


@pytest.fixture
def user(start):
    return start()
