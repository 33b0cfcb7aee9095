"""Writers of the formats that facecar reads, made from their layouts and not from its readers."""
