"""The result classes, their tables, and how they are stored."""

from .single import MURResult as MURResult  # Pickles of release 0.1 look for it here.
