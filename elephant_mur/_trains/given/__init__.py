"""Memory beyond a stimulus or covariate: intervals with the effect of ``given`` taken out.

``check`` turns the caller's arguments into covariates: ``events``, a ``signal``, the
``population``. ``rescaling`` reads them along a ``timeline``, fits the ``response``, integrates it
over each interval, and leaves to ``ranks`` what a rate cannot explain.
"""

from .check import Given, check_given, items_of
from .rescaling import rescale

__all__ = ["Given", "check_given", "items_of", "rescale"]
