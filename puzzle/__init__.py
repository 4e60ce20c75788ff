"""Find satellite break-ups in public orbit catalogues.

The names in ``__init__.pyi``, and those of `puzzle.pipeline`, `puzzle.breakup` and `puzzle.simulation`, are the public
interface; ``docs/api.md`` lists them. Each is loaded when first used, so that importing the package costs nothing.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("breakup", "pipeline", "simulation")]
