import socket

import psutil
import pytest

from natopti_gui.ui.kit.dialogs import preferences


@pytest.mark.parametrize("way_out", ["Cancel", "close"])
def test_a_silent_scheduler_is_explained_and_holds_nothing_up(user, monkeypatch, way_out):
    monkeypatch.setattr("natopti_gui.studies.execution.cluster.CONNECT_SECONDS", 600)
    monkeypatch.setattr("natopti_gui.studies.execution.cluster._SLOW_SECONDS", 0.1)
    wait = user.window.panels.queue_wait
    with socket.create_server(("127.0.0.1", 0)) as server:
        preferences().setValue("cluster", f"tcp://127.0.0.1:{server.getsockname()[1]}")
        user.click("Add to queue")
        user.until(lambda: wait.isVisible() and "for the scheduler" in wait.text())
        (client,) = [each for each in psutil.Process().children() if each.cmdline()[-1:] == ["cluster"]]
        if way_out == "Cancel":
            user.click("Cancel")
            user.until(lambda: not user.window.queue.worker and not wait.isVisible())
        else:
            user.window.close()
        assert not client.is_running()
