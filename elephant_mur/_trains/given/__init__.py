"""Memory beyond a stimulus or covariate: intervals with the effect of ``given`` taken out.

``check`` turns the caller's arguments into covariates: ``events``, a ``signal``, the
``population``. ``rescaling`` reads them along a ``timeline``, fits the ``response``, integrates it
over each interval, and leaves to ``ranks`` what a rate cannot explain.
"""

from .check import Given, check_given
from .rescaling import Rescaled, rescale

__all__ = ["Given", "Rescaled", "check_given", "rescale"]
