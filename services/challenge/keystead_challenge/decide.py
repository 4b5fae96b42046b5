from keystead_challenge.challenge import Challenge
from keystead_challenge.state import Spent
from keystead_shared.contracts.challenge_events import ChallengeRefused, NonceConsumed
from keystead_shared.contracts.refusals import ChallengeAlreadyUsed, ChallengeExpired, Refusal
from keystead_shared.eventstore.aggregate import Decision, Fact, Rejection


def spend(spent: Spent | None, challenge: Challenge, member_id: str) -> Decision:
    if spent:
        return Rejection(ChallengeAlreadyUsed(), [Fact(ChallengeRefused(member_id, "already_used"))])
    return [Fact(NonceConsumed(member_id, challenge.expires_at))]


def refuse(refusal: Refusal, member_id: str | None) -> Decision:
    reason = "expired" if isinstance(refusal, ChallengeExpired) else "invalid"
    return Rejection(refusal, [Fact(ChallengeRefused(member_id, reason))])
