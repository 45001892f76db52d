"""From files to Neo objects, a format each."""
