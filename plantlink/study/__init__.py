"""Questions about a line: how fast can it run, what holds it back, and what does speed cost?"""

from plantlink.study.explaining import explain
from plantlink.study.explanation import Explanation, Suggestion
from plantlink.study.front import Front, Point, tradeoff
from plantlink.study.planning import plan

__all__ = ["Explanation", "Front", "Point", "Suggestion", "explain", "plan", "tradeoff"]
