"""How the solver's inner loops are compiled, and where the result is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def cache_folder() -> Path | None:
    """The first writable place for compiled kernels, or None.

    numba notices a change only in a kernel's own file, not in the kernels that it calls. So the
    folder is named after the source of every module that deals with kernels.
    """
    package = Path(__file__).parents[1]
    sources = [(path, path.read_bytes()) for path in sorted(package.rglob("*.py"))]
    source = b"".join(t for p, t in sources if p.parent.name == "kernel" or b"solver.kernel" in t)
    name = f"kernels-{hashlib.sha256(source).hexdigest()[:16]}"
    places = (
        os.environ.get("NUMBA_CACHE_DIR"),
        package / "__pycache__",
        platformdirs.user_cache_dir("plantlink"),
    )
    for folder in (Path(place, name) for place in places if place):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def kernel(function: Function) -> Function:
    """Compile on first use. A kernel runs without the GIL and cannot allocate.

    Its arrays come from Python. That lets us turn off reference counting (`_nrt`), which would
    otherwise touch every array on every call.
    """
    folder, others_folder = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)  # read once, while the function is decorated
    try:
        compile_lazily = numba.njit(
            cache=folder is not None,
            nogil=True,
            error_model="numpy",
            no_cfunc_wrapper=True,
            _nrt=False,
        )
        return cast(Function, compile_lazily(function))
    finally:
        numba.config.CACHE_DIR = others_folder
