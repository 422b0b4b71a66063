PROBLEM = """
constraints = ["d^1/2 <= 9", "h^1/3 <= 9"]
[objective]
formula = "pi*D^2*h"
[variables]
d = { min = 1, max = 2 }
h = { min = 1, max = 2 }
"""


def test_a_problems_notes_stand_under_it_until_another_is_chosen(user, write):
    panel = user.window.setup.problems
    user.drop(write("pipe.toml", PROBLEM))
    assert panel.notes.isVisible()
    first, second, rest = panel.notes.text().split("\n")
    assert first.startswith("Note: D was read as the number of variables")
    assert second.startswith("Note: Constraint 1: The power was read as (d^1)/2")
    assert rest == "Edit… shows 1 more note."
    user.pick(panel.picker, "Sphere")
    assert not panel.notes.isVisible()
