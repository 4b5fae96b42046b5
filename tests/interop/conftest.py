import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.needs import lacking


@pytest.fixture(scope="session")
def node_project(tmp_path_factory):
    """A copy of this folder with its packages installed, so that test processes do not share one."""
    if not shutil.which("npm"):
        lacking("Node.js and npm, for the published client libraries")
    folder = shutil.copytree(Path(__file__).parent, tmp_path_factory.mktemp("node") / "interop")
    subprocess.run(
        ["npm", "ci", "--ignore-scripts", "--silent", "--no-audit", "--prefer-offline"], cwd=folder, check=True
    )
    return folder
