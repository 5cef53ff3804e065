"""What every question takes and returns: systems, values, results, and the scope in which they hold."""

from symbolic.checks.linearization import check_system
from symbolic.checks.roots import check_root
from symbolic.core.check import Check, Checkable, register
from symbolic.core.construction import core_of
from symbolic.core.result import Conditional, Result
from symbolic.core.roots.result import HiddenMode, Mode, Root
from symbolic.core.roots.text import HiddenModeText, ModeText, RootText
from symbolic.core.scope import Scope, deriving
from symbolic.core.stored import Stored
from symbolic.core.system import System, derived
from symbolic.core.system_core import Core, Derived
from symbolic.core.system_text import StoredText, SystemText
from symbolic.core.text import CheckText, Text, ValueText
from symbolic.core.value import Value

register(System, SystemText, check_system)
register(Value, ValueText)
register(Check, CheckText)
register(Stored, StoredText)
register(Root, RootText, check_root)
register(Mode, ModeText)
register(HiddenMode, HiddenModeText)
