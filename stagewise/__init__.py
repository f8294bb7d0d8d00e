"""Play online, robust and stochastic policies against adversaries, and measure them against true optima."""

import lazy_loader

from stagewise import display

__version__ = "0.2.0"

display.VIEWS = "stagewise.reports.notebook"

# The public names are listed in __init__.pyi, and each is imported on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
