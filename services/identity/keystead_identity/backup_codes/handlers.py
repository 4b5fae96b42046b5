from keystead_identity.backup_codes import decide
from keystead_identity.backup_codes.code_set import index_of, seal_codes
from keystead_identity.hashing import Hashing
from keystead_identity.members import Members
from keystead_identity.private import Password
from keystead_identity.rules.fields import Fields
from keystead_identity.rules.passwords import valid_password
from keystead_identity.state import Member
from keystead_identity.views import admitted
from keystead_shared.contracts.identity import BackupCodeSpent, IssueBackupCodes, UseBackupCode
from keystead_shared.contracts.identity_events import BackupCodesIssued
from keystead_shared.crypto import backup_codes
from keystead_shared.eventstore.aggregate import Fact

_CODES_IN_A_SET = 10


class BackupCodes:
    def __init__(self, members: Members, hashing: Hashing, service_key: bytes) -> None:
        self._members = members
        self._hashing = hashing
        self._service_key = service_key

    async def issue(self, command: IssueBackupCodes) -> list[str]:
        codes = [backup_codes.generate() for _ in range(_CODES_IN_A_SET)]
        sealed = await self._hashing.run(lambda: seal_codes(self._service_key, codes, self._hashing.cost))
        issued = Fact(BackupCodesIssued(command.member_id, len(codes)), sealed)
        await self._members.change(command.member_id, lambda _: [issued])
        return codes

    async def use(self, command: UseBackupCode) -> BackupCodeSpent:
        with Fields() as fields:
            chosen = fields.optional("newPassword", command.new_password, valid_password)
        match = await self._match(await self._members.get(command.member_id), command.code)
        new = None
        if match and chosen:
            # The key was wrapped under the lost password alone, so there is nothing to wrap again.
            new = Password(await self._hashing.run(lambda: self._hashing.hash(chosen)), wrapped_key=None)
        member, cutoff = await self._members.change(
            command.member_id, lambda member: decide.use_code(member, match, new)
        )
        ip_hash = self._members.ip_hash(command.address)
        recovery = admitted(member, "backup_code", ip_hash, cutoff) if cutoff else None
        return BackupCodeSpent(len(member.unspent_codes), recovery)

    async def _match(self, member: Member, code: str) -> decide.Match | None:
        if (codes := member.backup_codes) is None:
            return None
        index = await self._hashing.run(lambda: index_of(self._service_key, codes, code))
        return decide.Match(codes, index) if index is not None and index in member.unspent_codes else None
