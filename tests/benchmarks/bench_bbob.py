"""The automatic method on BBOB: the share of 51 targets reached with 2,000 evaluations per variable."""

from pathlib import Path

import numpy as np
from queued import results_of

from natopti_gui.studies.analysis.charts import ECDF_TARGETS
from natopti_gui.studies.plan.study import Study


def main():
    for dim, first in ((10, 1), (10, 6), (5, 1), (20, 1)):
        problems = [
            {"function": [f"bbob-{k}" for k in range(1, 25)], "dim": dim, "instance": list(range(first, first + 5))}
        ]
        study = {
            "runs": 2,
            "budget": 2000 * dim,
            "stop_on_success": True,
            "problems": problems,
            "methods": [{"method": "auto"}],
        }
        errors = results_of(Study(study, Path())).numbers("error")
        print(f"{dim}-D, instances {first}–{first + 4}: {np.mean(errors[:, None] <= ECDF_TARGETS):.3f}", flush=True)
