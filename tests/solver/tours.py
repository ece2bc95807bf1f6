"""The tuned searches' view of a line with one robot and one part."""

from plantlink.solver.best import Best
from plantlink.solver.network.building import build_network
from plantlink.solver.network.schedules import retimed
from plantlink.solver.tour import problem as tour
from plantlink.solver.tour.bounds import lower_bound, upper_bound
from plantlink.solver.tour.timetables import to_candidate


def build_problem(line, grid_ms=1):
    return tour.build_problem(line, build_network(line, grid_ms))


def new_best(problem):
    return Best(tour.Candidate, lower_bound(problem), upper_bound(problem))


def candidate_of(line, schedule):
    network = build_network(line)
    return to_candidate(network, build_problem(line), retimed(line, network, schedule))
