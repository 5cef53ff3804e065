"""How small can a weighted closed-loop map be made?"""

from symbolic.checks.bounds import check_limit
from symbolic.core import register
from symbolic.limits.bounds.result import Limit
from symbolic.limits.bounds.text import LimitText

register(Limit, LimitText, check_limit)
