"""The staff's pages, a module for each part of the work. Importing one registers its pages."""

from importlib import import_module
from pkgutil import iter_modules

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
