"""natopti suggest"""

from argparse import Namespace

from natopti_gui.base.numbers import counted
from natopti_gui.base.rng import draw_seed
from natopti_gui.cli.console import say
from natopti_gui.core.engine.limits import SEED
from natopti_gui.core.laboratory.suggestions import COUNT, suggest
from natopti_gui.core.problems.formula_readings import warn_of_notes
from natopti_gui.core.problems.objective_kinds import DataObjective
from natopti_gui.core.problems.problem_file import read_problem
from natopti_gui.studies.analysis.recipes import write_experiments


def main(options: Namespace) -> int:
    problem = read_problem(options.problem)
    warn_of_notes(problem)
    seed = draw_seed() if options.seed is None else SEED.read(options.seed)
    proposal = suggest(problem, COUNT.read(options.count), seed)
    write_experiments(problem, proposal.points.tolist(), options.to)
    say(" ".join(proposal.notes))
    say(
        f"{counted(len(proposal.points), 'experiment')} in {options.to}. Add them, with their values, "
        f"to {problem.objective_as(DataObjective).data_file}."
    )
    return 0
