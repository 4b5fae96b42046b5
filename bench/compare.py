"""Keystead in both modes and its peers, in turn on the same cores."""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import psutil
from argon2 import PasswordHasher

from bench import pipeline
from bench.load import Load, Outcome, drive, drive_together, percentile
from bench.measuring import ROUNDS, Figures, Plan, in_turn, memory, middle, one_round
from bench.members import MEMORY_KIB, PASSES, PASSWORD
from bench.ours import Keystead, challenge_logins, keystead, password_logins, reads
from bench.peers.bare import bare_route
from bench.peers.better_auth import better_auth
from bench.peers.hosting import Peer
from bench.peers.keycloak import keycloak
from bench.report import chart, number, table

CLUSTER, EMBEDDED, BARE = "Keystead, cluster", "Keystead, embedded", "Bare Litestar route"
KEYCLOAK, BETTER_AUTH = "Keycloak", "Better Auth"
CHECK, PASSWORD_LOGIN, CHALLENGE_LOGIN = "Token check", "Password login", "Challenge login"
FIRST_CHECK = "First token check"
_CHECKS_DURING_FLOOD = 200


def compare(folder: Path, plan: Plan) -> None:
    comparison = _Comparison(folder, plan)
    comparison.run()
    comparison.report()
    if plan.chart:
        plan.chart.write_text(comparison.chart())


class _Comparison:
    def __init__(self, folder: Path, plan: Plan) -> None:
        self._folder, self._plan = folder, plan
        self._work: dict[str, dict[str, Figures]] = {
            work: {} for work in (CHECK, FIRST_CHECK, PASSWORD_LOGIN, CHALLENGE_LOGIN)
        }
        self._roots: dict[str, Sequence[psutil.Process]] = {}
        self._memory: dict[str, dict[str, float]] = {}
        self._others: list[tuple[str, str]] = []
        self._hashes = self._flooded = self._catch_up = self._events = 0.0

    def run(self) -> None:
        with ExitStack() as running, ExitStack() as beside:
            peers = {name: self._start_peer(beside, name) for name in (KEYCLOAK, BETTER_AUTH)}
            ours = {name: self._start_ours(running, name) for name in (CLUSTER, EMBEDDED)}
            everyone = range(self._plan.members)
            checks = {name: Load(it.url, reads("verify", it.tokens(everyone))) for name, it in ours.items()}
            logins = {name: Load(it.url, password_logins(everyone)) for name, it in ours.items()}
            challenges = {name: Load(it.url, challenge_logins(everyone)) for name, it in ours.items()}
            bare = beside.enter_context(bare_route(self._folder / "bare"))
            self._roots = {name: it.roots for name, it in (ours | peers | {BARE: bare}).items()}

            print("Measuring…", flush=True)
            self._checks(checks, {name: Load(it.url, it.checks) for name, it in ({BARE: bare} | peers).items()})
            self._logins(logins | {name: Load(it.url, it.logins) for name, it in peers.items()})
            self._measure(CHALLENGE_LOGIN, challenges)
            self._memory = {name: memory(self._roots[name]) for name in ours | peers}
            beside.close()

            self._delays(EMBEDDED, ours[EMBEDDED], challenges[EMBEDDED])
            self._start_time(EMBEDDED, ours[EMBEDDED])
            ours[EMBEDDED].system.stop()
            self._events = self._delays(CLUSTER, ours[CLUSTER], challenges[CLUSTER])
            self._flood(checks[CLUSTER], logins[CLUSTER])
            self._catch_up = median(pipeline.catch_up(ours[CLUSTER]) for _ in range(ROUNDS))
            self._start_time(CLUSTER, ours[CLUSTER])

    def _start_peer(self, stack: ExitStack, name: str) -> Peer:
        print(f"Starting {name}…", flush=True)
        start = keycloak if name == KEYCLOAK else better_auth
        return stack.enter_context(start(self._folder / start.__name__, self._plan.members))

    def _start_ours(self, stack: ExitStack, name: str) -> Keystead:
        print(f"Starting {name}…", flush=True)
        return stack.enter_context(keystead(self._folder / name.split()[-1], name == CLUSTER, self._plan.members))

    def _measure(self, work: str, loads: dict[str, Load], before: Callable[[], object] = lambda: None) -> None:
        for load in loads.values():
            drive(load, self._plan.seconds // 2)
        sides = [(load, self._roots[name]) for name, load in loads.items()]
        self._work[work] = dict(zip(loads, in_turn(sides, self._plan.seconds, before), strict=True))

    def _checks(self, ours: dict[str, Load], others: dict[str, Load]) -> None:
        seconds = self._plan.seconds
        # A JVM needs far longer than the others to reach its speed. Its first logins were part of that.
        drive(others[KEYCLOAK], 12 * seconds), drive(others[BETTER_AUTH], 2 * seconds)
        for name, load in ours.items():
            fresh = [load._replace(jobs=load.jobs[turn::ROUNDS], once=True) for turn in range(ROUNDS)]
            self._work[FIRST_CHECK][name] = middle([one_round(each, self._roots[name], seconds) for each in fresh])
        self._measure(CHECK, ours | others)

    def _logins(self, loads: dict[str, Load]) -> None:
        hashes = []
        self._measure(PASSWORD_LOGIN, loads, lambda: hashes.append(_hash_rate(self._plan.seconds / 2)))
        self._hashes = median(hashes)

    def _delays(self, name: str, ours: Keystead, challenges: Load) -> float:
        """Returns the events that are written in a second at the peak."""
        for when, load in (("at 20 logins a second", challenges._replace(rate=20)), ("at the peak", challenges)):
            p50, p99, events = pipeline.delay(ours, load, self._plan.seconds)
            self._others.append((f"{name}: commit to audit log {when}, p50 and p99", f"{p50:.0f} and {p99:.0f} ms"))
        return events

    def _start_time(self, name: str, ours: Keystead) -> None:
        times = []
        for _ in range(ROUNDS):
            ours.system.stop()
            began = time.monotonic()
            ours.system.start()
            times.append(time.monotonic() - began)
        self._others.append((f"{name}: `keystead up` to ready", f"{median(times):.1f} s"))

    def _flood(self, checks: Load, logins: Load) -> None:
        """Round about with plain logins, whose rate is the peak that each flood is held against."""
        rate, seconds = 5 * self._work[PASSWORD_LOGIN][CLUSTER].rate, self._plan.seconds
        # Few enough tokens that they stay remembered, or their first checks would be charged to the flood.
        checks = checks._replace(jobs=checks.jobs[:_CHECKS_DURING_FLOOD], connections=4, rate=_CHECKS_DURING_FLOOD)
        loads = [logins._replace(connections=200, rate=rate), checks]
        drive(checks, 2)
        rounds = [(*_then_pause([logins], seconds), *_then_pause(loads, 2 * seconds)) for _ in range(ROUNDS)]
        peaks, floods, checked = zip(*rounds, strict=True)
        peak, let_in = (median(each.rate for each in side) for side in (peaks, floods))
        self._flooded = let_in / peak
        answered = median((len(each.right) + len(each.refused)) / each.seconds for each in floods)
        errors, right = sum(each.failures for each in checked), sum(len(each.right) for each in checked)
        self._others += [
            ("Flood: logins answered, let in, and at the peak, a second", f"{answered:.0f}, {let_in:.0f}, {peak:.0f}"),
            ("Flood: a 503, p50 and p99", _spread([each.refused for each in floods])),
            ("Flood: logins with any other answer", str(sum(each.wrong for each in floods))),
            (f"Flood: `/verify` at {_CHECKS_DURING_FLOOD} a second, p50 and p99", _spread([c.right for c in checked])),
            ("Flood: `/verify` errors", f"{errors} of {errors + right:,}"),
        ]

    def report(self) -> None:
        rows = [(work, name, each) for work, systems in self._work.items() for name, each in systems.items()]
        table(
            ["Work", "System", "A second", "p50 ms", "p99 ms", "CPU ms each", "Failed"],
            [(work, name, it.rate, it.p50, it.p99, sum(it.cpu.values()), it.failures) for work, name, it in rows],
        )
        own = {name: sum(kinds.values()) - kinds["PostgreSQL"] for name, kinds in self._memory.items()}
        table(
            ["Memory after load, MiB", "Without PostgreSQL", "Of that, Kafka", "PostgreSQL"],
            [(name, own[name], kinds.get("Kafka", 0), kinds["PostgreSQL"]) for name, kinds in self._memory.items()],
        )
        kinds = list(self._work[CHALLENGE_LOGIN][CLUSTER].cpu)
        table(
            ["CPU ms each, cluster", *kinds],
            [(work, *(f"{systems[CLUSTER].cpu[k]:.2f}" for k in kinds)) for work, systems in self._work.items()],
        )
        table(["Also", "Measured"], self._others)
        table(["Ratio, in cluster mode", "Measured", "Aim"], self._ratios(own[EMBEDDED] / own[KEYCLOAK]))

    def _ratios(self, memory_share: float) -> list[tuple[str, str, str]]:
        check, login, challenge = map(self._rates, (CHECK, PASSWORD_LOGIN, CHALLENGE_LOGIN))
        hashes, catch_up, events = map(number, (self._hashes, self._catch_up, self._events))
        ratios = [
            ("`/verify` to a bare Litestar route", check[CLUSTER] / check[BARE], "0.7"),
            ("`/verify` to Better Auth's `get-session`", check[CLUSTER] / check[BETTER_AUTH], "15"),
            ("`/verify` to Keycloak's `userinfo`", check[CLUSTER] / check[KEYCLOAK], "2"),
            (f"Password login to what the cores can hash ({hashes} a second)", login[CLUSTER] / self._hashes, "0.7"),
            ("Password login to Keycloak's", login[CLUSTER] / login[KEYCLOAK], "1.3"),
            ("Challenge login to password login", challenge[CLUSTER] / login[CLUSTER], "3"),
            ("Logins in a flood to their peak", self._flooded, "0.8"),
            (
                f"Audit catching up ({catch_up} events a second) to writing ({events})",
                self._catch_up / self._events,
                "10",
            ),
            ("Embedded memory to Keycloak's, without PostgreSQL", memory_share, "0.33 at most"),
        ]
        return [(what, f"{ratio:.2f}", aim) for what, ratio, aim in ratios]

    def chart(self) -> str:
        return chart({f"{work}s a second": self._rates(work) for work in self._work})

    def _rates(self, work: str) -> dict[str, float]:
        return {name: each.rate for name, each in self._work[work].items()}


def _then_pause(loads: list[Load], seconds: int) -> list[Outcome]:
    outcomes = drive_together(loads, seconds)
    time.sleep(3)  # For the logins that are left in the queue.
    return outcomes


def _hash_rate(seconds: float) -> float:
    hasher, cores = PasswordHasher(PASSES, MEMORY_KIB, 1), len(os.sched_getaffinity(0))
    stored = hasher.hash(PASSWORD)

    def work(_: int) -> float:
        began, count = time.monotonic(), 0
        while (spent := time.monotonic() - began) < seconds:
            count += hasher.verify(stored, PASSWORD)
        return count / spent

    with ThreadPoolExecutor(cores) as pool:
        return sum(pool.map(work, range(cores)))


def _spread(rounds: list[list[float]]) -> str:
    p50, p99 = (median(percentile(times, share) for times in rounds) for share in (0.5, 0.99))
    return f"{number(p50)} and {number(p99)} ms"
