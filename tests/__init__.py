"""A real package, so that no dependency's stray `tests` folder can shadow it."""
