"""Line in, Schedule out. The schedule is not validated yet: `plantlink.study.plan` does that."""

from plantlink.solver.hqea.front import travel_front
from plantlink.solver.methods import Method
from plantlink.solver.progress import Progress
from plantlink.solver.solve import solve
from plantlink.solver.warm_up import warm_up

__all__ = ["Method", "Progress", "solve", "travel_front", "warm_up"]
