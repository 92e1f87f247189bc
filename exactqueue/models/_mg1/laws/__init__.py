"""The service laws. Every module here is imported, so a new law is one new class with a `name`."""

import importlib
import pkgutil

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
