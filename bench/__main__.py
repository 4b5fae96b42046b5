"""`make bench`. docs/performance.md has the method."""

import shutil
import tempfile
from ctypes.util import find_library
from pathlib import Path

import click

from bench.compare import Comparison
from bench.importing import measure_import
from bench.measuring import Plan
from bench.scale import measure_scale
from bench.soak import measure_soak

_OTHER_PARTS = {"scale": measure_scale, "soak": measure_soak, "import": measure_import}
_PARTS = ("compare", *_OTHER_PARTS)


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(_PARTS))
@click.option("--chart", type=click.Path(dir_okay=False, path_type=Path), help="Where `compare` writes its SVG chart.")
@click.option("--trial", is_flag=True, help="Small and short: it shows that the parts run, and measures nothing well.")
def main(parts: tuple[str, ...], chart: Path | None, trial: bool) -> None:
    """Run the parts named, or all of them, on loopback. Leave the machine alone meanwhile."""
    if not (all(map(shutil.which, ("wrk", "java", "mvn", "npm"))) and find_library("secp256k1")):
        raise click.ClickException("It needs wrk, libsecp256k1, Java 17 or newer, Maven and Node.js 20 or newer.")
    plan = Plan(members=200, seconds=2, larger=2000, soak_minutes=1) if trial else Plan()
    for part in parts or _PARTS:
        with tempfile.TemporaryDirectory(prefix="keystead-bench-") as name:
            if part in _OTHER_PARTS:
                _OTHER_PARTS[part](Path(name), plan)
                continue
            comparison = Comparison(Path(name), plan)
            comparison.run()
            comparison.report()
            if chart:
                chart.write_text(comparison.chart())


main()
