"""LSL outlets that imitate the vendors' connectors. They share no code with facecar, and all their data is simulated.

Each maker's module names the sources that it follows. No outlet was compared with hardware: signals, offsets, delays
and jitter are assumed throughout. Tests start one with `process.VendorOutlet`, and `variants.VARIANTS` lists them.
"""
