from lhdcat.analysis.tails.curve import Curve

__all__ = ["Curve"]
