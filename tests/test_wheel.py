"""The built wheel, unpacked away from the checkout, holds all that the commands need."""

import os
import subprocess
import sys
import zipfile

from hatchling.builders.wheel import WheelBuilder

from tests.samples import ROOT

USE = """
import pathlib, sys, robust_cp
from robust_cp.cli.main import main
from robust_cp.formats.fixtures import folder
assert folder() == pathlib.Path(sys.argv[1], "robust_cp", "fixtures")
market = str(folder() / "placement.json")
assert main(["verify", market]) == 0
assert main(["report", market, "--output", "report.html"]) == 0
assert main(["export", market, "--output", "market.mzn"]) == 0
"""


def test_the_wheel_works_outside_the_checkout(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    site = tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    assert (site / "robust_cp" / "py.typed").exists()
    environment = {**os.environ, "PYTHONPATH": str(site)}
    line = [sys.executable, "-c", USE, str(site)]
    ran = subprocess.run(line, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
