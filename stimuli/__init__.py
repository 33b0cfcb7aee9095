"""Make, import, match and scramble images."""
