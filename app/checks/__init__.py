"""What is verified before a participant starts."""
