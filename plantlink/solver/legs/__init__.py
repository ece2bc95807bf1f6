"""Legs: the empty trips with which robots that share a rail keep clear of each other."""

from plantlink.solver.legs.cycle import plan_legs
from plantlink.solver.legs.planner import Demand, clear_the_way, demands_of
from plantlink.solver.legs.track import Stint, Traffic

__all__ = ["Demand", "Stint", "Traffic", "clear_the_way", "demands_of", "plan_legs"]
