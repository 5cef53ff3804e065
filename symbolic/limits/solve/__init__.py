"""For which values of a parameter can a requirement be met?"""

from symbolic.checks.solve import check_feasible_region, check_parameter_range
from symbolic.core import register
from symbolic.limits.solve.result import FeasibleRegion, ParameterRange
from symbolic.limits.solve.text import FeasibleRegionText, ParameterRangeText

register(ParameterRange, ParameterRangeText, check_parameter_range)
register(FeasibleRegion, FeasibleRegionText, check_feasible_region)
