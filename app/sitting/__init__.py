"""One sitting: its processes, their supervision, and what it leaves behind."""
