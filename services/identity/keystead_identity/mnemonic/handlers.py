import hmac

from keystead_identity.hashing import Hashing
from keystead_identity.members import Members
from keystead_identity.mnemonic import decide
from keystead_identity.private import Password
from keystead_identity.rules.fields import Fields, valid_mnemonic
from keystead_identity.rules.passwords import valid_password
from keystead_identity.views import admitted
from keystead_shared.contracts.identity import Admitted, RecoverWithMnemonic
from keystead_shared.crypto import derive_private_key, public_key_of, wrap_key


class Mnemonics:
    def __init__(self, members: Members, hashing: Hashing) -> None:
        self._members = members
        self._hashing = hashing

    async def recover(self, command: RecoverWithMnemonic) -> Admitted:
        with Fields() as fields:
            phrase = fields.check("mnemonic", command.mnemonic, valid_mnemonic)
            chosen = fields.optional("newPassword", command.new_password, valid_password)
        claimant = command.claimant
        found = await self._members.find(claimant.name)
        private_key = await self._hashing.run(lambda: derive_private_key(phrase))
        public_key = public_key_of(private_key)
        if found is None or not hmac.compare_digest(public_key, found.public_key):
            await self._members.refuse(found, claimant.name, "mnemonic", claimant.address)
        new = None
        if chosen:
            new = await self._hashing.run(lambda: Password(self._hashing.hash(chosen), wrap_key(private_key, chosen)))
        ip_hash = self._members.ip_hash(claimant.address)
        member, cutoff = await self._members.change(found.id, lambda member: decide.recover(member, ip_hash, new))
        return admitted(member, "mnemonic", ip_hash, cutoff)
