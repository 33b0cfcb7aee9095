"""Turn files into recordings."""
