"""What a spare kernel does while it waits for a page: the slow imports that lessons share."""

import gc
import importlib

MODULES = (
    "ipywidgets",
    "anywidget",
    "sympy",
    "matplotlib.ticker",
    "contourpy",
    "splitlab.theory",
    "splitlab.examples",
    "splitlab.lab",
)


def load_ipython_extension(_shell: object) -> None:
    gc.disable()
    try:
        for name in MODULES:
            importlib.import_module(name)
    finally:
        gc.freeze()  # Later collections skip these objects, so they do not stall a drag.
        gc.enable()
