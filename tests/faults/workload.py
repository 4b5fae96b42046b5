"""Members going about their business. Each worker has its own seed and its own members."""

import asyncio
import itertools
import random
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from keystead_shared.crypto import public_key_of, sign
from tests.support.api import PASSWORD

WORKERS = 6


@dataclass
class Member:
    id: str
    username: str
    key: bytes
    has_password: bool
    tokens: list = field(default_factory=list)
    codes: list = field(default_factory=list)


class Balancer:
    """In a graceful restart it follows `/readyz`, as a load balancer does. Otherwise no gateway is spared."""

    def __init__(self, gateways):
        self.targets = self._gateways = gateways

    @asynccontextmanager
    async def following_readiness(self):
        async def follow():
            while True:
                ready = [gateway for gateway in self._gateways if await gateway.is_ready()]
                self.targets = ready or self._gateways
                await asyncio.sleep(0.2)

        task = asyncio.create_task(follow())
        try:
            yield
        finally:
            task.cancel()
            self.targets = self._gateways


class Worker:
    def __init__(self, name, history, balancer, system_token=None):
        self._random, self._numbers = random.Random(name), itertools.count()
        self._name, self._history, self._balancer, self._system_token = name, history, balancer, system_token
        self.members, self._spent, self._ended = [], [], []

    async def work(self, stopping):
        steps = {
            self.register: 2,
            self.sign_in_by_key: 5,
            self.sign_in_by_password: 1,
            self.use_backup_code: 1,
            self.replay: 2,
            self.rename: 3,
            self.move_energy: 6,
            self.log_out: 3,
            self.end_other_sessions: 1,
            self.check_tokens: 6,
        }
        while not stopping.is_set():
            (step,) = self._random.choices(list(steps), list(steps.values())) if self.members else [self.register]
            member = self._random.choice(self.members) if self.members else None
            await (step if not member or member.tokens else self.sign_in_by_key)(member)
            await asyncio.sleep(self._random.uniform(0.1, 0.4))

    def _unique(self):
        return f"{self._name}-{next(self._numbers)}"

    async def _call(self, kind, *request, **about):
        return await self._history.call(kind, self._random.choice(self._balancer.targets), *request, **about)

    async def _everywhere(self, kind, *request, **about):
        return await asyncio.gather(
            *(self._history.call(kind, each, *request, **about) for each in self._balancer.targets)
        )

    async def signed(self, key):
        challenge = (await self._call("challenge", "POST", "request-direct-login")).answer.get("challenge")
        return challenge and {"challenge": challenge, "signature": sign(key, bytes.fromhex(challenge)).hex()}

    async def register(self, _=None):
        name, key, has_password = self._unique(), self._random.randbytes(32), self._random.random() < 0.5
        if proof := await self.signed(key):
            body = {"username": name, "email": f"{name}@example.com", "publicKey": public_key_of(key).hex()} | proof
            body |= {"password": PASSWORD} if has_password else {}
            call = await self._call("register", "POST", "register", body, username=name, secret=proof["challenge"])
            if call.succeeded:
                self.members.append(Member(call.answer["data"]["memberId"], name, key, has_password))
                self._keep_sessions(self.members[-1], [call])
                return self.members[-1]
        return None

    async def signed_in_member(self):
        return (member := await self.register()) and member.tokens and member

    def _keep_sessions(self, member, calls):
        member.tokens += [call.answer["token"] for call in calls if call.succeeded and call.answer["token"]]

    async def spend(self, member, path, body, secret):
        """At every gateway at once, and again some time later."""
        calls = await self._everywhere(
            "sign-in", "POST", path, body | {"username": member.username}, member=member.id, secret=secret
        )
        self._keep_sessions(member, calls)
        self._spent = [*self._spent[-20:], (member, path, body, secret)]

    async def sign_in_by_key(self, member):
        if proof := await self.signed(member.key):
            await self.spend(member, "direct-challenge", proof, proof["challenge"])

    async def sign_in_by_password(self, member):
        if member.has_password:
            body = {"username": member.username, "password": PASSWORD}
            self._keep_sessions(member, [await self._call("sign-in", "POST", "login", body, member=member.id)])

    async def use_backup_code(self, _):
        if (member := self.members[0]).codes:
            await self.spend(member, "backup-code", {"code": (code := member.codes.pop())}, code)
        elif member.tokens:
            member.codes = (await self._call("codes", "POST", "backup-codes", None, member.tokens[-1])).answer.get(
                "backupCodes", []
            )

    async def replay(self, _):
        if self._spent:
            await self.spend(*self._random.choice(self._spent))

    async def rename(self, member):
        name = self._unique()
        await self._call(
            "rename", "POST", "settings", {"displayName": name}, member.tokens[-1], member=member.id, name=name
        )

    async def move_energy(self, member):
        """The same request under the same key, at every gateway at once."""
        memo, action = self._unique(), self._random.choice(["charge", "charge", "credit"])
        body, path = (
            {"amount": self._random.randint(1, 400), "memo": memo},
            f"/api/ledger/accounts/{member.id}/{action}",
        )
        change = body["amount"] * (1 if action == "credit" else -1)
        await self._everywhere(
            "energy",
            "POST",
            path,
            body,
            self._system_token,
            {"Idempotency-Key": memo},
            member=member.id,
            memo=memo,
            change=change,
        )

    async def log_out(self, member):
        token = member.tokens.pop(0)
        await self._revoke(member, [token], "POST", "logout", None, token)

    async def end_other_sessions(self, member):
        *others, token = member.tokens
        member.tokens = [token]
        await self._revoke(member, others, "DELETE", "sessions", None, token)

    async def _revoke(self, member, tokens, *request):
        """Every gateway has the token in memory before, and is asked again straight after."""
        for token in tokens[:2]:
            await self.verify(token)
        await self._call("revoke", *request, tokens=tokens, member=member.id)
        for token in tokens[:2]:
            await self.verify(token)
        self._ended = [*self._ended, *tokens][-10:]

    async def check_tokens(self, member):
        await self.verify(self._random.choice(member.tokens))
        if self._ended:
            await self.verify(self._random.choice(self._ended))

    async def verify(self, token):
        await self._everywhere("verify", "GET", "verify", None, token)
