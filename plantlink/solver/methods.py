"""Which searches make up each method, and their shares of the cores."""

from functools import partial
from typing import Literal, NamedTuple

from plantlink.solver.best import Best
from plantlink.solver.hqea import GENERATIONS, Hqea
from plantlink.solver.learning.ranges import LearningSearch, OpenRanges
from plantlink.solver.network.events import Network, Timetable
from plantlink.solver.network.learning import question
from plantlink.solver.network.learning.band import Band
from plantlink.solver.network.neighbourhoods import Neighbourhoods
from plantlink.solver.runner import Task
from plantlink.solver.tour.elite import Elite
from plantlink.solver.tour.insertion import InsertionSearch
from plantlink.solver.tour.learning import band as tour_band
from plantlink.solver.tour.problem import Candidate, Problem
from plantlink.solver.tour.recreate import RuinAndRecreate
from plantlink.solver.tour.spread import SpreadSearch
from plantlink.solver.tour.timetables import OnNetwork

Method = Literal["auto", "hqea", "exact"]


class Options(NamedTuple):
    method: Method = "auto"
    seed: int = 0
    generations: int | None = None
    threads: int = 1

    def hqea(self, network: Network, best: Best[Timetable], stream: int = 0) -> Hqea:
        alone = self.method == "hqea"
        generations = self.generations or GENERATIONS if alone else None
        return Hqea(network, best, self.seed, generations, stream)


class Shares(NamedTuple):
    insertion: float
    bounding: float  # the learning search, from the lowest cycle times up
    learning: float  # the learning search, near the best cycle time
    spread: float
    recreate: float
    hqea: float


_SHORT = Shares(0.07, 1.0, 1.3, 0.02, 0.2, 0.02)  # the proof is the slow part
_LONG = Shares(0.07, 0.15, 1.1, 1.4, 1.3, 0.2)


def network_tasks(network: Network, best: Best[Timetable], options: Options) -> list[Task]:
    method, seed, _, threads = options
    if method == "hqea":
        return [Task(partial(options.hqea, network, best))]
    if best.proved or not question.suits(network, best):
        return [Task(partial(options.hqea, network, best, stream)) for stream in range(threads)]
    ask = partial(Band, question.Question(network))
    learner = partial(LearningSearch, ask, best, OpenRanges(best))
    tasks = [Task(partial(learner, lowest=True), 0.7, head_start=0.03, tires=False)]
    for stream in range(max(threads // 2, 1)):
        tasks += [
            Task(partial(learner, lowest=False), 0.3, tires=False),
            Task(partial(Neighbourhoods, network, best, seed, stream), 0.7),
            Task(partial(options.hqea, network, best, stream), 2 * (method == "auto")),
        ]
    return [task for task in tasks if task.share]


def tour_tasks(
    network: Network, problem: Problem, best: Best[Candidate], options: Options
) -> list[Task]:
    method, seed, _, threads = options

    def evolving(stream: int) -> OnNetwork:
        return OnNetwork(partial(options.hqea, network, stream=stream), network, problem, best)

    if method == "hqea":
        return [Task(partial(evolving, 0))]
    shares = _SHORT if problem.moves < 20 else _LONG
    inserting = Task(partial(InsertionSearch, problem, best), shares.insertion, head_start=0.03)
    if best.proved or not tour_band.suits(problem, best):
        # A drawn spread gives HQEA a good start, without which some runs end far off.
        others = [Task(partial(SpreadSearch, problem, best, Elite(best), seed), 0.5)]
        others += [Task(partial(evolving, stream), 2) for stream in range(threads)]
        return [inserting, *others * (method == "auto")]
    if method == "exact":
        shares = shares._replace(spread=0, recreate=0, hqea=0)
    learner = partial(LearningSearch, partial(tour_band.Band, problem), best, OpenRanges(best))
    elite = Elite(best)
    tasks = [inserting, Task(partial(learner, lowest=True), shares.bounding, tires=False)]
    for stream in range(max(threads // 2, 1)):
        tasks += [
            Task(partial(learner, lowest=False), shares.learning, tires=False),
            Task(partial(RuinAndRecreate, problem, best, elite, seed, stream), shares.recreate),
            Task(partial(SpreadSearch, problem, best, elite, seed, stream), shares.spread),
        ]
    tasks.append(Task(partial(evolving, 0), shares.hqea))
    return [task for task in tasks if task.share]  # warm_up splits this list between two processes
