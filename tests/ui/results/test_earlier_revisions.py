"""A release-1 results file in the window, after one of its methods has changed."""

from made_up import HALF_DONE, release_1_results, revise, run_here
from user import LEFT


def labels(user):
    return [row[0] for row in user.window.results.table.table.sheets.sheet.rows]


def test_a_half_done_job_moves_on_and_its_old_runs_stay_on_show(user, monkeypatch):
    revise(monkeypatch, "ga")
    run_here(monkeypatch)
    user.drop(release_1_results(user.folder, HALF_DONE))
    user.click("Start")
    user.finish_queue()
    results = user.window.results
    queue = user.window.queue_panel.list
    assert [[queue.topLevelItem(k).text(column) for column in (0, 3)] for k in range(2)] == [
        ["Sample", "Done, on a new revision"],
        ["Sample (earlier revision)", "Superseded"],
    ]
    assert results.revision_note.isVisible()
    assert "GA (revision 1, today" in results.revision_note.text()
    user.pick(results.jobs, "All runs")
    user.settle()
    assert {"GA (elite=0.1)", "GA (elite=0.1, revision 1)"} <= set(labels(user))


def test_replaying_an_outdated_run_says_so_and_stores_nothing(user, monkeypatch):
    revise(monkeypatch, "ga")
    path = release_1_results(user.folder)
    before = path.read_bytes()
    user.drop(path)
    user.full_speed()
    user.tab(user.window.results.tabs, "Runs")
    view = user.window.results.runs.table
    first_of_ga = view.model().index(16, 0)
    view.scrollTo(first_of_ga)
    place = view.visualRect(first_of_ga).center()
    user.qtbot.mouseClick(view.viewport(), LEFT, pos=place)
    user.qtbot.mouseDClick(view.viewport(), LEFT, pos=place)
    user.until(lambda: user.outcomes)
    user.settle()
    caveat = user.window.run_view.caveat
    assert (caveat.isVisible(), "cannot be repeated exactly" in caveat.text()) == (True, True)
    assert (user.outcomes[0].status, path.read_bytes()) == ("budget", before)
    user.run()
    assert not caveat.isVisible()
