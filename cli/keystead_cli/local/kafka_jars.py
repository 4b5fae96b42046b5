"""Apache Kafka's jars: resolved once with Maven, checked against pinned digests, kept in the user's cache."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from keystead_shared.settings import SetupError

VERSION = "4.4.0"
_FILES = Path(__file__).with_name("kafka_files")
DEPENDENCY_PLUGIN = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1"
_COPY = f"{DEPENDENCY_PLUGIN}:copy-dependencies"
_OR_YOURS = "or set KEYSTEAD_KAFKA_SERVERS to a broker of your own"


def find_java() -> str:
    home = os.environ.get("JAVA_HOME")
    if java := (home and shutil.which("java", path=Path(home) / "bin")) or shutil.which("java"):
        banner = subprocess.run([java, "-version"], capture_output=True, text=True, timeout=60).stderr
        if (major := re.search(r'version "([0-9]+)', banner)) and int(major[1]) >= 17:
            return java
    raise SetupError(
        f"Kafka needs Java 17 or newer. Install it (on Debian: apt install default-jre-headless), {_OR_YOURS}."
    )


def find_jars() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "keystead"
    jars = cache / f"kafka-{VERSION}"
    if not jars.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as workspace:
            _resolve(Path(workspace) / "jars")
            if not jars.exists():
                (Path(workspace) / "jars").rename(jars)
    return jars


def _resolve(jars: Path) -> None:
    if (maven := shutil.which("mvn")) is None:
        raise SetupError(f"Fetching Kafka needs Maven (mvn). Install it (on Debian: apt install maven), {_OR_YOURS}.")
    print(f"Fetching Apache Kafka {VERSION} with Maven. This happens once.", file=sys.stderr)
    shutil.copy(_FILES / "pom.xml", jars.parent)
    command = [maven, "--batch-mode", "--quiet", _COPY, "-DincludeScope=runtime", f"-DoutputDirectory={jars}"]
    result = subprocess.run(command, cwd=jars.parent, capture_output=True, text=True, timeout=1800)
    if result.returncode:
        raise SetupError(f"Maven could not fetch Kafka {VERSION}:\n{(result.stdout + result.stderr)[:2000]}")
    found = {f"{hashlib.sha256(jar.read_bytes()).hexdigest()}  {jar.name}" for jar in jars.glob("*")}
    if odd := found ^ set((_FILES / "jars.sha256").read_text().splitlines()):
        names = ", ".join(sorted({line.split()[1] for line in odd}))
        raise SetupError(f"The jars that Maven fetched are not the pinned ones: {names}")
