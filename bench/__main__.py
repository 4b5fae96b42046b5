"""`make bench`. docs/performance.md has the method."""

import shutil
import tempfile
import time
from ctypes.util import find_library
from pathlib import Path

import click
import psutil

from bench.compare import compare
from bench.importing import measure_import
from bench.measuring import Plan
from bench.scale import measure_scale
from bench.soak import measure_soak

_PARTS = {"compare": compare, "scale": measure_scale, "soak": measure_soak, "import": measure_import}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
@click.option("--chart", type=click.Path(dir_okay=False, path_type=Path), help="Where `compare` writes its SVG chart.")
@click.option("--trial", is_flag=True, help="Small and short: it shows that the parts run, and measures nothing well.")
def main(parts: tuple[str, ...], chart: Path | None, trial: bool) -> None:
    """Run the parts named, or all of them, on loopback. Leave the machine alone meanwhile."""
    if not (all(map(shutil.which, ("wrk", "java", "mvn", "npm"))) and find_library("secp256k1")):
        raise click.ClickException("It needs wrk, libsecp256k1, Java 17 or newer, Maven and Node.js 20 or newer.")
    plan = Plan(chart, members=200, seconds=2, larger=2000, soak_minutes=1) if trial else Plan(chart)
    for part in parts or _PARTS:
        began, _ = time.monotonic(), psutil.cpu_times_percent()
        with tempfile.TemporaryDirectory(prefix="keystead-bench-") as name:
            _PARTS[part](Path(name), plan)
        minutes, stolen = (time.monotonic() - began) / 60, psutil.cpu_times_percent().steal
        print(f"{part} took {minutes:.0f} minutes. A hypervisor withheld {stolen:.0f}% of the cores' time.")


main()
