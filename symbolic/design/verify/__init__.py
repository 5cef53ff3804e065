"""Does this controller stabilize the plant, and how well?"""

from symbolic.checks.verify import check_verification
from symbolic.core import register
from symbolic.design.verify.result import Verification
from symbolic.design.verify.text import VerificationText

register(Verification, VerificationText, check_verification)
