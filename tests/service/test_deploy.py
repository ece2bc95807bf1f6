import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd-analyze is not installed")
@pytest.mark.tools
def test_systemd_accepts_the_unit_without_a_remark(tmp_path):
    # It also checks that the program exists, and here that is installed elsewhere.
    text = (ROOT / "deploy" / "plantlink.service").read_text()
    unit = tmp_path / "plantlink.service"
    unit.write_text(text.replace("/opt/plantlink/bin/plantlink", sys.executable))
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert done.returncode == 0
    assert "plantlink.service" not in done.stdout + done.stderr


def test_every_dependency_is_pinned_within_its_range():
    text = (ROOT / "deploy" / "requirements.txt").read_text()
    pins = dict(re.findall(r"(?m)^([\w-]+)==(\S+)", text))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for requirement in map(Requirement, project["dependencies"]):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier
