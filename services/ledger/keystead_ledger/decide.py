from keystead_ledger.state import Account
from keystead_shared.contracts.ledger import MICROJOULES_PER_JOULE
from keystead_shared.contracts.ledger_events import AccountOpened
from keystead_shared.eventstore.aggregate import Decision, Fact

TRIAL_CREDIT = 1000 * MICROJOULES_PER_JOULE
FULL_REPUTATION = 100


def open_account(account: Account | None, member_id: str) -> Decision:
    return [] if account else [Fact(AccountOpened(member_id, TRIAL_CREDIT, FULL_REPUTATION))]
