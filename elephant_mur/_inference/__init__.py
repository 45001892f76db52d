"""From a ``Train`` to a tested result: options, nulls and the test, for every measure."""
