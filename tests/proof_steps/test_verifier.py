"""Each demand of the one verifier, on a proposal that only it refuses."""

import pytest

from symbolic import NotApplicable, System
from symbolic.design.loop import Loop
from symbolic.design.methods import verified
from symbolic.design.proposal import Proposal, Request
from symbolic.limits.setting import Setting


def verify(K, W=None, proper=False, attains=True):
    setting, gains = Setting.of("1/(s-1)", "S", W), System(K).core.matrix

    def method(setting, request):
        return Proposal(gains, Loop(setting.problem, gains), request, attains=lambda: attains)

    return verified(setting, Request(0, proper, None, False, {}), method)


def test_a_true_proposal_passes():
    assert verify("3", proper=True).proposal.loop.is_stable and verify("s+3").proposal.loop.is_stable


@pytest.mark.parametrize(
    ("proposal", "cause"),
    [
        ({"K": "1/2"}, "does not stabilize"),
        ({"K": "3", "W": "1/s"}, "keeps the pole s = 0"),
        ({"K": "s+3", "proper": True}, "is not proper"),
        ({"K": "3", "attains": False}, "reach the optimum"),
    ],
)
def test_a_false_proposal_is_refused(proposal, cause):
    with pytest.raises(NotApplicable, match=cause):
        verify(**proposal)
