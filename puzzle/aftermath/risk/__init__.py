"""What break-ups mean for a fleet: the crossings of the first hours, the week's approaches, a year's exposure.

`fleet_risk.assess_risk` runs the three. `Risk` is loaded on first use, so that a report which needs one constant of
this package does not import all of it.
"""

import lazy_loader  # type: ignore[import-untyped]

__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs={"fleet_risk": ["Risk"]})
