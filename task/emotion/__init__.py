"""Blocks of emotional pictures, each followed by two ratings."""
