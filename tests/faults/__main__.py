"""The long form: `make faults`."""

import asyncio
import tempfile
import time
from collections import Counter
from pathlib import Path

import click

from tests.faults.run import Run


async def long_run(folder, count, seed):
    async with Run(folder, seed).started() as run:
        began, faults = time.monotonic(), run.faults
        async with run.working():
            plan = faults.each_once()
            plan += [faults.at_random() for _ in range(count - len(plan))]
            for number, fault in enumerate(plan, 1):
                print(f"{number}/{len(plan)}", fault[0].__name__, *fault[1:], flush=True)
                await faults.cause(*fault)
                if number in (len(plan) // 2, len(plan)):
                    await faults.cause(faults.rolling_restart)
        minutes, findings = (time.monotonic() - began) / 60, await run.checker.findings()
        ((events,),) = await run.rig.sql("SELECT count(*) FROM audit.log")
    report(run.history, f"Seed {seed}: {minutes:.1f} minutes, {events} events", findings)
    return not any(findings.values())


def report(history, headline, findings):
    graceful = [call for call in history.calls if any(a <= call.began <= b for a, b in history.graceful)]
    print(f"\n{headline}")
    print(f"{len(history.faults)} faults:", dict(Counter(each["fault"] for each in history.faults)))
    print(f"{len(history.calls)} requests, by status:", dict(Counter(call.status for call in history.calls)))
    print("Succeeded, by kind:", dict(Counter(call.kind for call in history.calls if call.succeeded)))
    print(f"{len(graceful)} requests during rolling restarts")
    for check, found in findings.items():
        print(f"{check}: {len(found) or 'no'} findings", *found[:10], sep="\n    ")


@click.command()
@click.option("--faults", default=200, type=click.IntRange(1, 2000), show_default=True)
@click.option("--seed", default=1, show_default=True)
def main(faults, seed):
    """Break a cluster on loopback over and over, and check what it did."""
    folder = Path(tempfile.mkdtemp(prefix="keystead-faults-"))
    print(f"Logs and history.jsonl go to {folder}")
    raise SystemExit(0 if asyncio.run(long_run(folder, faults, seed)) else 1)


main()
