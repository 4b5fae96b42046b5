import os
import pwd
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.api import ok
from tests.support.needs import lacking
from tests.support.system import ROOT, System

UV = str(Path(sys.executable).with_name("uv"))


def test_a_built_wheel_runs_outside_the_checkout_as_an_ordinary_user():
    # Root's own Python is often in a closed home folder, where another user cannot run it.
    python = "/usr/bin/python3" if os.geteuid() == 0 else sys.executable
    if subprocess.run([UV, "python", "find", python], cwd=ROOT, capture_output=True).returncode:
        lacking("a Python 3.11 or 3.12 at /usr/bin/python3")
    with tempfile.TemporaryDirectory() as name:
        home, options = Path(name), {"cwd": name}
        subprocess.run([UV, "build", "--quiet", "--out-dir", home, ROOT], check=True)
        subprocess.run([UV, "venv", "--quiet", "--python", python, "venv"], cwd=home, check=True)
        install = ["pip", "install", "--quiet", "--python", "venv", "--constraint", ROOT / "requirements.txt"]
        subprocess.run([UV, *install, *home.glob("*.whl")], cwd=home, check=True)
        if os.geteuid() == 0:
            user = pwd.getpwnam("nobody")
            os.chown(home, user.pw_uid, user.pw_gid)
            options |= {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
        with System(home / "data", command=home / "venv/bin/keystead", popen=options, HOME=name) as system:
            member = system.api.register()
            token = ok(system.api.post("direct-challenge", system.api.signed_challenge(member)))["token"]
            ok(system.api.post("logout", token=token))
            assert system.api.get("/schema/assets/docs.js").status_code == 200
            assert (system.data / "secrets").stat().st_uid != 0
