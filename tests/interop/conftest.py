import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.needs import lacking


@pytest.fixture(scope="session")
def npm_packages():
    if not shutil.which("npm"):
        lacking("Node.js and npm, for the published client libraries")
    subprocess.run(
        ["npm", "ci", "--ignore-scripts", "--silent", "--no-audit", "--prefer-offline"],
        cwd=Path(__file__).parent,
        check=True,
    )
