"""The hybrid quantum-inspired evolutionary algorithm of Lei, Manier, Manier and Wang (2017)."""

from benchmarks.baselines.published.search import GENERATIONS, Hqea

__all__ = ["GENERATIONS", "Hqea"]
