"""What is the least norm of a stack of maps, of a two-block problem, or in H₂?"""

from symbolic.checks.optimum import check_infimum
from symbolic.core import register
from symbolic.limits.optimum.result import Infimum
from symbolic.limits.optimum.text import InfimumText

register(Infimum, InfimumText, check_infimum)
