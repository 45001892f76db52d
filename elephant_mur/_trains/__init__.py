"""The input step: from Neo objects to one validated ``Train`` in plain seconds."""
