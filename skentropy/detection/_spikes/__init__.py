"""The spike detector's methods, and their steps."""
