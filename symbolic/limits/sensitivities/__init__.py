"""Which parameter does a limit depend on most?"""

from symbolic.checks.sensitivities import check_sensitivities
from symbolic.core import register
from symbolic.limits.sensitivities.result import Sensitivities
from symbolic.limits.sensitivities.text import SensitivitiesText

register(Sensitivities, SensitivitiesText, check_sensitivities)
