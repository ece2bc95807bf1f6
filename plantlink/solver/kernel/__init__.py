"""What compiled inner loops are made of: their decorator, their data and their random numbers."""

from plantlink.solver.kernel.arrays import NEVER, Ints, Record, Records, ints
from plantlink.solver.kernel.bundle import bundle
from plantlink.solver.kernel.compiling import cache_folder, kernel

__all__ = ["NEVER", "Ints", "Record", "Records", "bundle", "cache_folder", "ints", "kernel"]
