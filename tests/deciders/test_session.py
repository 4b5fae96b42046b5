from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from keystead_session import decide
from keystead_session.state import Session, evolve_floor, evolve_session, is_live
from keystead_shared.contracts.refusals import NotAuthenticated
from keystead_shared.contracts.session import Cutoff
from tests.support.members import NOW, after

LATER = NOW + timedelta(days=1)
SESSIONS = [Session(str(epoch), "member", epoch, LATER) for epoch in range(5)]
cutoffs = st.builds(
    Cutoff, st.just("member"), st.just(""), st.integers(1, 5), st.just("test"), st.none() | st.sampled_from("01234")
)


@given(st.lists(cutoffs))
def test_in_any_order_cutoffs_never_revive_a_session_and_count_what_they_end(arrivals):
    floor = None
    for cutoff in arrivals:
        before = {session.id for session in SESSIONS if is_live(session, floor, NOW)}
        decision = decide.cut_off(floor, cutoff, SESSIONS, NOW)
        floor = after(floor, decision, evolve_floor)
        live = {session.id for session in SESSIONS if is_live(session, floor, NOW)}
        assert live <= before
        assert sum(fact.event.sessions_invalidated for fact in decision) == len(before - live)
        assert decide.cut_off(floor, cutoff, SESSIONS, NOW) == []
    highest = max((cutoff.epoch for cutoff in arrivals), default=0)
    assert all(is_live(session, floor, NOW) for session in SESSIONS[highest:])
    assert sum(is_live(session, floor, NOW) for session in SESSIONS[:highest]) <= 1


@given(st.integers(0, 48), st.integers(0, 72), st.booleans())
def test_only_a_live_session_is_extended_and_never_shortened(hours_on, hours_wanted, revoked):
    session, now, wanted = SESSIONS[0], NOW + timedelta(hours=hours_on), NOW + timedelta(hours=hours_wanted)
    if revoked:
        session = after(session, decide.revoke(session), evolve_session)
        assert decide.revoke(session) == []
    if revoked or now >= LATER:
        with pytest.raises(NotAuthenticated):
            decide.extend(session, now, wanted)
    else:
        assert after(session, decide.extend(session, now, wanted), evolve_session).expires_at == max(LATER, wanted)
