from hypothesis import given
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from keystead_identity.admission import Attempt, admit
from keystead_identity.backup_codes.decide import Match, use_code
from keystead_identity.mnemonic.decide import recover
from keystead_identity.password.decide import change_password
from keystead_identity.private import CodeSet, Password
from keystead_identity.profile.decide import change_details
from keystead_identity.state import changed
from keystead_shared.contracts.identity import DetailChanges
from keystead_shared.contracts.identity_events import BackupCodesIssued
from keystead_shared.crypto.backup_codes import Argon2Cost
from keystead_shared.eventstore.aggregate import Fact, Rejection
from tests.support.members import after, new_member


class Credentials(RuleBasedStateMachine):
    """Proofs are taken at one moment and used at any later one, as under a race."""

    def __init__(self):
        super().__init__()
        self.member, self.password, self.failures = new_member(), "first", 0
        self.changes, self.proofs, self.matches, self.unspent = 0, [], [], set()

    def apply(self, decision):
        self.member = after(self.member, decision)
        return not isinstance(decision, Rejection)

    @rule()
    def check_the_password(self):
        self.proofs.append((self.member.epoch, self.changes))

    @precondition(lambda self: self.proofs)
    @rule(data=st.data(), right=st.booleans())
    def log_in(self, data, right):
        epoch, changes = data.draw(st.sampled_from(self.proofs))
        admitted = self.apply(admit(self.member, Attempt("password", None, epoch if right else None)))
        assert admitted == (right and changes == self.changes)
        self.failures = 0 if admitted else self.failures + 1

    @precondition(lambda self: self.proofs)
    @rule(data=st.data(), new=st.none() | st.text(min_size=1))
    def change(self, data, new):
        epoch, changes = data.draw(st.sampled_from(self.proofs))
        done = self.apply(change_password(self.member, epoch, new and Password(new, None), "session"))
        assert done == (new is not None and changes == self.changes)
        if done:
            self.password, self.changes = new, self.changes + 1

    @rule(new=st.none() | st.text(min_size=1))
    def recover(self, new):
        assert self.apply(recover(self.member, None, new and Password(new, None)))
        self.password, self.changes, self.failures = new or self.password, self.changes + 1, 0

    @rule()
    def issue_codes(self):
        codes = CodeSet(str(len(self.matches)).encode(), Argon2Cost(1, 1, 1), b"")
        self.apply([Fact(BackupCodesIssued(self.member.id, 3), codes)])
        self.unspent = {Match(codes, index) for index in range(3)}
        self.matches += [Match(codes, index) for index in range(3)]

    @precondition(lambda self: self.matches)
    @rule(data=st.data(), new=st.none() | st.text(min_size=1))
    def use_a_code(self, data, new):
        match = data.draw(st.sampled_from(self.matches))
        done = self.apply(use_code(self.member, match, new and Password(new, None)))
        assert done == (match in self.unspent)
        self.unspent.discard(match)
        if done and new:
            self.password, self.changes = new, self.changes + 1

    @invariant()
    def state_follows_the_model(self):
        member = self.member
        assert (member.password.hash, member.epoch) == (self.password, self.changes)
        assert (len(member.unspent_codes), member.failed_attempts) == (len(self.unspent), self.failures)


TestCredentials = Credentials.TestCase


@given(
    st.builds(
        DetailChanges,
        bio=st.none() | st.text(),
        dark_mode=st.none() | st.booleans(),
        min_redundancy=st.none() | st.integers(1, 5),
    )
)
def test_a_change_of_details_is_an_event_once_and_only_names_are_public(changes):
    member = new_member()
    decision = change_details(member, changes)
    assert after(member, decision).details == changed(member.details, changes)
    assert change_details(after(member, decision), changes) == []
    assert all(set(fact.event.fields) <= {"bio", "dark_mode", "min_redundancy"} for fact in decision)
