import os

import pytest


def lacking(what):
    """A developer's machine may lack a tool. CI may not."""
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(f"CI must have what this test needs: {what}")
    pytest.skip(what)
