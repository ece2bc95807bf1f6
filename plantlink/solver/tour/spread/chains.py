"""Given `held`, each part makes a fixed run of moves in a cycle: a chain.

A sequence interleaves the chains. The stay between one chain and the next spans the cycle's start.
"""

from typing import NamedTuple

from plantlink.solver.kernel import NEVER, Ints, bundle, kernel
from plantlink.solver.tour.problem import Problem


@bundle
class Chains(NamedTuple):
    held: Ints
    home: Ints  # [move]: the robot's least time from it to the next cycle's first move
    heads: Ints  # [chain]: its first move; after the last chain, the number of moves
    chain_of: Ints  # [move]
    ahead: Ints  # [move]: the same, by way of the rest of its chain
    allowed: Ints  # [move]: the most time from it to its part's first move of the next cycle


@kernel
def cut(problem: Problem, chains: Chains, held: Ints, first: int) -> int:
    """Fill in `chains` for a cycle that begins with move `first`, and return their number."""
    count = 0
    for move in range(problem.moves):
        if move == 0 or held[move] > 0:
            chains.heads[count] = move
            count += 1
        chains.held[move], chains.chain_of[move] = held[move], count - 1
        chains.home[move] = problem.reach[move, first]
    chains.heads[count] = last = problem.moves
    chains.ahead[last - 1], chains.allowed[last - 1] = chains.home[last - 1], NEVER
    for stay in range(last - 1, 0, -1):
        ahead, allowed = chains.ahead[stay] + problem.least[stay], chains.allowed[stay]
        if held[stay] > 0:
            ahead, allowed = chains.home[stay - 1], 0
        chains.ahead[stay - 1] = ahead
        chains.allowed[stay - 1] = min(allowed + problem.most[stay], NEVER)
    return count


@kernel
def has_room(problem: Problem, chains: Chains, due: Ints, move: int) -> bool:
    """Whether the move finds a free place, when each chain has come as far as `due`."""
    target = move + 1
    if target == problem.moves:
        return True
    first, end = (1, problem.moves) if problem.shared[target] else (target, target + 1)
    present = 0
    for stay in range(first, end):
        if problem.pool[stay] == problem.pool[target]:
            present += chains.held[stay] + (due[chains.chain_of[stay - 1]] >= stay)
            present -= stay == move or due[chains.chain_of[stay]] > stay
    return bool(present < problem.capacity[target])
