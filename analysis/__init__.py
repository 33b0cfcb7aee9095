"""Readers, preprocessing, ERPs, features, decoding and the report."""
