"""How much do the loops interact, and what do input errors do?"""

from symbolic.checks.rga import check_relative_gains
from symbolic.core import register
from symbolic.structure.rga.result import RelativeGains
from symbolic.structure.rga.text import RelativeGainsText

register(RelativeGains, RelativeGainsText, check_relative_gains)
