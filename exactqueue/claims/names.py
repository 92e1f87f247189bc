"""The vocabulary, for the reader of files."""

from exactqueue.catalogue import meanings, own_names
from exactqueue.declare.vocabulary import SHADOWED, is_only_remark

__all__ = ["SHADOWED", "is_only_remark", "meanings", "own_names"]
