"""Is a user's own equation or inequality true, wherever the assumptions hold?"""

from symbolic.core import register
from symbolic.proof.claims.result import Claim, ClaimCertificate
from symbolic.proof.claims.text import ClaimCertificateText, ClaimText

register(Claim, ClaimText)
register(ClaimCertificate, ClaimCertificateText)
