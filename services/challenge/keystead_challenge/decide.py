from keystead_challenge.challenge import Challenge
from keystead_challenge.state import Spent
from keystead_shared.contracts.challenge_events import NonceConsumed
from keystead_shared.contracts.refusals import ChallengeAlreadyUsed
from keystead_shared.eventstore.aggregate import Decision, Fact


def spend(spent: Spent | None, challenge: Challenge, member_id: str | None) -> Decision:
    if spent:
        raise ChallengeAlreadyUsed
    return [Fact(NonceConsumed(member_id, challenge.expires_at))]
