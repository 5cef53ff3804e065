"""What every question takes and returns: systems, values, results, and the scope in which they hold."""

from symbolic.core.call import Call, Repeatable
from symbolic.core.check import Check, Checkable
from symbolic.core.construction import core_of
from symbolic.core.derived_core import Derived
from symbolic.core.result import Conditional, Result
from symbolic.core.scope import Scope, deriving
from symbolic.core.system import System, derived
from symbolic.core.system_core import Core
from symbolic.core.text import Text
from symbolic.core.value import Value, ValueText
