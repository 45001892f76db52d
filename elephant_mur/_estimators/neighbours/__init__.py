"""Exact neighbour search: ``counts`` rests on ``search``, and that on ``tree`` and ``lanes``."""
