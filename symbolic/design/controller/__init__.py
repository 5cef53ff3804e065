"""Which controller reaches the limit?"""

from symbolic.checks.controller import check_controller
from symbolic.core import register
from symbolic.design.controller.result import Controller
from symbolic.design.controller.text import ControllerText

register(Controller, ControllerText, check_controller)
