"""Which all-pass factors hold the RHP zeros and poles?"""

from symbolic.analysis.factors.result import Factorization
from symbolic.analysis.factors.text import FactorizationText
from symbolic.checks.factors import check_factorization
from symbolic.core import register

register(Factorization, FactorizationText, check_factorization)
