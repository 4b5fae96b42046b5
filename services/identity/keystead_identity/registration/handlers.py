from uuid import uuid4

from msgspec.structs import replace

from keystead_identity.hashing import Hashing
from keystead_identity.members import Members
from keystead_identity.private import Enrolment, Password
from keystead_identity.rules.details import valid_changes
from keystead_identity.rules.fields import Fields, valid_mnemonic
from keystead_identity.rules.languages import Languages
from keystead_identity.rules.names import valid_email, valid_username
from keystead_identity.rules.passwords import valid_password
from keystead_identity.state import MEMBER, existing
from keystead_identity.views import admitted
from keystead_shared import crypto
from keystead_shared.contracts.identity import Registered, RegisterMember
from keystead_shared.contracts.identity_events import MemberRegistered
from keystead_shared.contracts.refusals import MnemonicInUse, NameTaken, Refusal
from keystead_shared.eventstore.aggregate import ClaimsTaken, Fact


class Registration:
    def __init__(self, members: Members, hashing: Hashing, languages: Languages, hmac_secret: bytes) -> None:
        self._members = members
        self._hashing = hashing
        self._languages = languages
        self._hmac_secret = hmac_secret

    async def register(self, command: RegisterMember) -> Registered:
        with Fields() as fields:
            username = fields.check("username", command.username, valid_username)
            email = fields.check("email", command.email, valid_email)
            password = fields.check("password", command.password, valid_password)
            given = fields.optional("mnemonic", command.mnemonic, valid_mnemonic)
            details = valid_changes(fields, command.details, self._languages)
        phrase = given or crypto.generate_mnemonic()
        language = details.site_language or self._languages.negotiate(command.accept_language)

        def enrol() -> Enrolment:
            private_key = crypto.derive_private_key(phrase)
            public_key = crypto.public_key_of(private_key)
            return Enrolment(
                username=username,
                email=email,
                email_hash=self._members.name_hash(email),
                public_key=public_key,
                key_hash=self._members.key_hash(public_key),
                mnemonic_hmac=crypto.mnemonic_hmac(self._hmac_secret, phrase),
                password=Password(self._hashing.hash(password), crypto.wrap_key(private_key, password)),
                details=replace(details, site_language=language),
            )

        enrolment = await self._hashing.run(enrol)
        event = MemberRegistered(uuid4().hex, self._members.name_hash(username), self._members.ip_hash(command.address))
        try:
            member = await self._members.store.execute(MEMBER, event.member_id, lambda _: [Fact(event, enrolment)])
        except ClaimsTaken as taken:
            raise _refusal(taken) from None
        return Registered(admitted(existing(member), "registration", event.ip_hash), None if given else phrase)


def _refusal(taken: ClaimsTaken) -> Refusal:
    kinds = [claim.partition(":")[0] for claim in taken.claims]
    if names := {kind: f"{kind.capitalize()} already taken" for kind in kinds if kind in ("username", "email")}:
        return NameTaken(fields=names)
    return MnemonicInUse(fields={"mnemonic": MnemonicInUse.summary})
