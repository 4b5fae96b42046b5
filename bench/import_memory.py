"""Peak memory of `keystead import` for 10,000 members and for 100,000."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

from tests.support.hashes import BCRYPT
from tests.support.system import KEYSTEAD, System, environment


def measure(system: System, file: Path, count: int) -> float:
    with file.open("w") as rows:
        rows.write("username,email,password_hash\n")
        rows.writelines(f"m{count}-{n},m{count}-{n}@example.com,{BCRYPT}\n" for n in range(count))
    started = time.monotonic()
    process = subprocess.Popen([KEYSTEAD, "import", file, "--data", system.data], env=environment())
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("The import failed")
    print(f"{count} members: {time.monotonic() - started:.0f} s, peak {usage.ru_maxrss / 1024:.0f} MiB")
    return usage.ru_maxrss


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, System(Path(name) / "data") as system:
        small, large = (measure(system, Path(name) / "members.csv", count) for count in (10_000, 100_000))
        print(f"Ten times the members took {large / small:.2f} times the memory")
