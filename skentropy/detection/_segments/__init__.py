"""The segmenter's methods, and their steps."""
