"""Text files: ``decoding``, then ``table``, then ``layout``, then ``read``."""
