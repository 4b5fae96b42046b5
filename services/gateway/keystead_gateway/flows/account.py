from contextlib import suppress

from keystead_gateway.backend import Backend
from keystead_gateway.flows.sign_in import open_session
from keystead_shared.contracts.identity import (
    ChangeDetails,
    ChangePassword,
    DetailChanges,
    EraseMember,
    MemberView,
    UseBackupCode,
)
from keystead_shared.contracts.ledger import AccountView, CloseAccount, ReadAccount
from keystead_shared.contracts.refusals import Unavailable
from keystead_shared.contracts.session import Bearer, RevokeSessions


async def energy(backend: Backend, member_id: str) -> AccountView | None:
    """None while the ledger is down: nothing else waits for it to come back."""
    try:
        return await backend.ask(ReadAccount(member_id))
    except Unavailable:
        return None


async def change_details(backend: Backend, member_id: str, changes: DetailChanges) -> MemberView:
    member = await backend.ask(ChangeDetails(member_id, changes))
    backend.members.forget(member_id)
    return member


async def change_password(backend: Backend, bearer: Bearer, current: str, new: str) -> None:
    cutoff = await backend.ask(ChangePassword(bearer.member_id, bearer.session_id, current, new))
    await backend.ask(RevokeSessions(cutoff))


async def use_backup_code(backend: Backend, command: UseBackupCode) -> tuple[int, str | None]:
    """Return how many codes remain, and a new token if a reset has ended the caller's session."""
    spent = await backend.ask(command)
    return spent.remaining, (await open_session(backend, spent.recovery)).token if spent.recovery else None


async def erase(backend: Backend, command: EraseMember) -> None:
    cutoff = await backend.ask(command)
    backend.members.forget(cutoff.member_id)
    await backend.ask(RevokeSessions(cutoff))
    with suppress(Unavailable):  # `MemberErased` closes it later.
        await backend.ask(CloseAccount(cutoff.member_id))
