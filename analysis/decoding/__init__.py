"""Tell the first class from the others in single epochs that the decoder has not seen."""
