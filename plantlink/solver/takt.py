"""A given cycle time: find a sequence that runs at it, then one with wider margins."""

from plantlink.solver.hunt import Hunt, Outcome
from plantlink.solver.network.margins import spaced
from plantlink.solver.network.timing import with_events

_SHARE_OF_TIME_LEFT = 0.3  # for each try at a wider margin


def widest_at_takt(hunt: Hunt, takt: int) -> Outcome:
    """Bisects on the smallest margin. What is found comes with the widest last."""
    clock, outcome = hunt.clock, hunt.run(hunt.clock.limit, takt=takt)
    network, found = outcome.network, outcome.found
    too_wide = takt * len(hunt.line.fleet) // network.moves + 1
    while found and not clock.run_out:
        if (reached := spaced(network, found[-1]).tightest) + 1 >= too_wide:
            break
        margin = (reached + too_wide) // 2
        until = clock.elapsed + _SHARE_OF_TIME_LEFT * (clock.limit - clock.elapsed)
        wider = hunt.run(until, takt=takt, margin=margin, start=found[-1]).found
        if wider:
            found.append(
                with_events(network, takt, wider[-1].time[: network.moves], wider[-1].robot)
            )
        else:
            too_wide = margin
    return outcome
