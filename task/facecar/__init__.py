"""The face/car perceptual decision paradigm."""
