from uuid import uuid4

from msgspec.structs import replace

from keystead_identity import tickets
from keystead_identity.evolve import MEMBER, evolve
from keystead_identity.gate import Gate
from keystead_identity.hashing import Hashing
from keystead_identity.private import Enrolment, FirstFactor
from keystead_identity.rules.details import valid_changes
from keystead_identity.rules.fields import Fields, valid_mnemonic
from keystead_identity.rules.languages import Languages
from keystead_identity.rules.names import valid_email, valid_username
from keystead_identity.rules.passwords import valid_password
from keystead_identity.state import Member, existing
from keystead_identity.views import admission, view
from keystead_shared import clock, crypto
from keystead_shared.contracts.identity.sign_in import Registered, RegisterMember
from keystead_shared.contracts.identity_events import MemberRegistered
from keystead_shared.contracts.refusals import InvalidInput, MnemonicInUse, NameTaken, Refusal
from keystead_shared.eventstore.aggregate import ClaimsTaken, Fact


class Registration:
    def __init__(self, gate: Gate, hashing: Hashing, languages: Languages) -> None:
        self._gate = gate
        self._digests = gate.members.digests
        self._hashing = hashing
        self._languages = languages

    async def register(self, command: RegisterMember) -> Registered:
        if command.public_key and command.mnemonic is not None:
            raise InvalidInput(fields={"mnemonic": "Give a mnemonic or a publicKey, not both"})
        with Fields() as fields:
            username = fields.check("username", command.username, valid_username)
            email = fields.check("email", command.email, valid_email)
            password = fields.optional(
                "password", command.password if command.public_key else command.password or "", valid_password
            )
            given = fields.optional("mnemonic", command.mnemonic, valid_mnemonic)
            details = valid_changes(fields, command.details, self._languages)
        await self._gate.limits.spend("registrations", command.address)
        generated = None if given or command.public_key else crypto.generate_mnemonic()
        details = replace(
            details, site_language=details.site_language or self._languages.negotiate(command.accept_language)
        )

        def enrol() -> Enrolment:
            private_key = crypto.derive_private_key(phrase) if (phrase := given or generated) else None
            key = self._digests.identity_key(command.public_key or crypto.public_key_of(private_key or b""), phrase)
            stored = self._hashing.password(password, private_key) if password else None
            return Enrolment(username, self._digests.email(email), key, stored, details)

        ip_hash = self._digests.address(command.address)
        member = await self._create(await self._hashing.run(enrol), ip_hash)
        welcome = None if self._gate.needs_verified_email else admission(member, FirstFactor("registration"), ip_hash)
        return Registered(view(member), welcome, generated)

    async def _create(self, enrolment: Enrolment, ip_hash: str | None) -> Member:
        member_id, now = uuid4().hex, clock.now()
        first = Fact(MemberRegistered(member_id, self._digests.name(enrolment.username), ip_hash), enrolment)
        greeting = tickets.mail(
            existing(evolve(None, first, now)), "verify_email", self._digests.new_token(member_id), now
        )
        try:
            return existing(await self._gate.members.store.execute(MEMBER, member_id, lambda _: [first, *greeting]))
        except ClaimsTaken as taken:
            raise refusal_for(
                taken, "mnemonic" if enrolment.key and enrolment.key.mnemonic_hmac else "publicKey"
            ) from None


def refusal_for(taken: ClaimsTaken, key_field: str) -> Refusal:
    kinds = [claim.partition(":")[0] for claim in taken.claims]
    if names := {kind: f"{kind.capitalize()} already taken" for kind in kinds if kind in ("username", "email")}:
        return NameTaken(fields=names)
    return MnemonicInUse(fields={key_field: MnemonicInUse.summary if key_field == "mnemonic" else "Key already in use"})
