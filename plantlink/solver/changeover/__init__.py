"""From one table to the next on a loaded line. `plantlink.study.changeover` has it simulated."""

from plantlink.solver.changeover.jobs import NoChangeoverError
from plantlink.solver.changeover.plan import plan_changeover

__all__ = ["NoChangeoverError", "plan_changeover"]
