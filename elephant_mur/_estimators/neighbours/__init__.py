"""Exact neighbour search: ``counts`` rests on ``ranges`` and ``search``, and that on ``tree``."""
