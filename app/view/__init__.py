"""The operator's view in the browser."""
