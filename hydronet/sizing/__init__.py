"""Size relief devices by API 520 and API 526, and prove them by simulation.

The public names are listed in __init__.pyi, and each is imported on first use: the formulas need
no solver, and should not wait for one to load.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
