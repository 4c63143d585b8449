from lhdcat.analysis.tails.probability import Tail, tail_between, tail_of

__all__ = ["Tail", "tail_between", "tail_of"]
