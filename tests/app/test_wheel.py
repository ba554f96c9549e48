import os
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from support.reading import EXAMPLES
from support.workbench import served


@pytest.mark.system
def test_a_wheel_runs_the_demo_from_any_folder_and_writes_nothing_to_its_install(tmp_path):
    leave_out = shutil.ignore_patterns(".*", "build", "*.egg-info", "matric-report", "*.duckdb")
    source = shutil.copytree(EXAMPLES.parents[1], tmp_path / "source", ignore=leave_out)
    target = tmp_path / "installed"
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", target]
    subprocess.run([*install, source], check=True)
    shutil.rmtree(source)
    before = set(target.rglob("*"))
    environment = os.environ | {"PYTHONPATH": str(target), "MATRIC_CACHE": str(tmp_path / "cache")}
    script = f"import matric.cli; assert {str(target)!r} in matric.cli.__file__; matric.cli.main()"
    command = [sys.executable, "-c", script, "demo", "--model", "campbell"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert Path("matric-report/soils.html").exists()
    with served(env=environment) as address:
        for name in ("", "workbench.js", "workbench.css"):
            assert httpx.get(address + name, trust_env=False).status_code == 200
    assert set(target.rglob("*")) == before
