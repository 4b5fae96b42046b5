from dataclasses import dataclass

from keystead_identity.private import CodeSet, Password, SpentCode
from keystead_identity.state import Member
from keystead_shared.contracts.identity_events import AccountRecovered, BackupCodeUsed, ProofFailed
from keystead_shared.contracts.refusals import InvalidBackupCode
from keystead_shared.eventstore.aggregate import Decision, Fact, Rejection


@dataclass(frozen=True)
class Match:
    """Which code of which set was shown."""

    codes: CodeSet
    index: int

    def is_unspent(self, member: Member) -> bool:
        return self.codes == member.backup_codes and self.index in member.unspent_codes


def use_code(member: Member, match: Match | None, new: Password | None) -> Decision:
    if match is None or not match.is_unspent(member):
        return Rejection(InvalidBackupCode(), [Fact(ProofFailed(member.id, "backup_code"))])
    facts = [Fact(BackupCodeUsed(member.id, len(member.unspent_codes) - 1), SpentCode(match.index))]
    if new:
        facts.append(Fact(AccountRecovered(member.id, member.user_hash, member.epoch + 1, "backup_code", True), new))
    return facts
