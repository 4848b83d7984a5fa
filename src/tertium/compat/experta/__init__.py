"""experta 1.9.4's API: `from tertium.compat.experta import *` replaces `from experta import *`.

There is no `__all__`, because programs rely on that import to bring in submodules as well.
"""

from .conditionalelement import AND as AND
from .conditionalelement import EXISTS as EXISTS
from .conditionalelement import FORALL as FORALL
from .conditionalelement import NOT as NOT
from .conditionalelement import OR as OR
from .conditionalelement import TEST as TEST
from .deffacts import DefFacts as DefFacts
from .engine import KnowledgeEngine as KnowledgeEngine
from .fact import Fact as Fact
from .fact import Field as Field
from .fact import InitialFact as InitialFact
from .fieldconstraint import L as L
from .fieldconstraint import P as P
from .fieldconstraint import W as W
from .operator import *  # noqa: F403
from .rule import Rule as Rule
from .shortcuts import AS as AS
from .shortcuts import MATCH as MATCH
from .watchers import unwatch as unwatch
from .watchers import watch as watch

__version__ = "1.9.4"
