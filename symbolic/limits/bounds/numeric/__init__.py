"""What are the bound and the optimum of one map, for a large plant in numbers?"""

from symbolic.core import register
from symbolic.limits.bounds.numeric.result import NumericLimit
from symbolic.limits.bounds.numeric.text import NumericLimitText

register(NumericLimit, NumericLimitText)
