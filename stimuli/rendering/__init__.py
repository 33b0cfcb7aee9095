"""The built-in faces and cars, rendered from three-dimensional models."""
