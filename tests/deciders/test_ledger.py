from hypothesis import given
from hypothesis import strategies as st

from keystead_ledger import decide
from keystead_ledger.state import evolve
from tests.support.members import after


@given(st.lists(st.sampled_from([decide.open_account, decide.close_account]), min_size=1))
def test_in_any_order_an_account_opens_once_and_closes_for_good(commands):
    account, events = None, []
    for command in commands:
        decision = command(account, "member")
        account = after(account, decision, evolve)
        events += [type(fact.event).__name__ for fact in decision]
    closed = decide.close_account in commands
    assert events == ["AccountOpened", "AccountClosed"][: 1 + closed]
    assert account.balance == (0 if closed else 10**9)
