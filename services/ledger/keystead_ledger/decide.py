from keystead_ledger.state import Account
from keystead_shared.contracts.ledger import MICROJOULES_PER_JOULE
from keystead_shared.contracts.ledger_events import AccountClosed, AccountOpened
from keystead_shared.eventstore.aggregate import Decision, Fact

TRIAL_CREDIT = 1000 * MICROJOULES_PER_JOULE
FULL_REPUTATION = 100


def open_account(account: Account | None, member_id: str) -> list[Fact]:
    return [] if account else [Fact(AccountOpened(member_id, TRIAL_CREDIT, FULL_REPUTATION))]


def close_account(account: Account | None, member_id: str) -> Decision:
    """One that was never opened is opened first, so that a late `MemberRegistered` cannot open it after."""
    if account and account.closed:
        return []
    return [
        *open_account(account, member_id),
        Fact(AccountClosed(member_id, account.balance if account else TRIAL_CREDIT)),
    ]
