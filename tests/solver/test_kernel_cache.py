import os
import shutil
import subprocess
import sys
from pathlib import Path

import plantlink
from plantlink.solver import warm_up

FIRST_WORD = """
import os
from plantlink.solver import warm_up
def report(progress):
    print("compiling" if progress.compiling else "searching", flush=True)
    os._exit(0)
warm_up(report)
print("loaded")
"""
ONE_KERNEL = """
from plantlink.solver.kernel.randomness import new_chance, uniform
uniform(new_chance(0))
print(uniform.stats.cache_path, sum(uniform.stats.cache_hits.values()))
"""


def python(code, cwd=None, **environment):
    inherited = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    run = [sys.executable, "-c", code]
    return subprocess.check_output(run, cwd=cwd, env=inherited | environment, text=True).split()


def test_only_a_run_that_compiles_says_so(tmp_path):
    assert python(FIRST_WORD, NUMBA_CACHE_DIR=str(tmp_path)) == ["compiling"]
    warm_up()
    assert python(FIRST_WORD, NUMBA_CACHE_DIR=os.environ.get("NUMBA_CACHE_DIR", "")) == ["loaded"]


def test_kernels_are_kept_for_the_user_when_the_package_is_read_only(tmp_path):
    copy, home = tmp_path / "plantlink", str(tmp_path / "home")
    shutil.copytree(Path(plantlink.__file__).parent, copy, ignore=lambda *_: ["__pycache__"])
    (copy / "solver" / "__pycache__").touch()  # unlike a file mode, this also stops root
    places = {"HOME": home, "XDG_CACHE_HOME": home, "WIN_PD_OVERRIDE_LOCAL_APPDATA": home}

    folder, hits = python(ONE_KERNEL, tmp_path, **places)
    assert folder.startswith(home) and hits == "0"
    assert python(ONE_KERNEL, tmp_path, **places) == [folder, "1"]

    with (copy / "solver" / "constraints.py").open("a") as source:
        source.write("# another release\n")
    assert python(ONE_KERNEL, tmp_path, **places)[1] == "0"
