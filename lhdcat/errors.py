"""The exceptions that lhdcat adds to ValueError and TypeError."""


class NotInCatalog(LookupError):
    """The catalog has no design of this size and criterion."""


class CatalogError(Exception):
    """A catalog is missing, damaged, or written in a newer format."""


class SimulatorError(RuntimeError):
    """A simulator gave no result at all, or its study was cut short."""


class MissingExtra(ImportError):
    """An optional dependency is not installed."""


class CompilerDisabled(RuntimeError):
    """A search was asked for, and numba's compiler is turned off."""
