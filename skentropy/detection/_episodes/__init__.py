"""The episode detector's steps: windows, the most likely path, and its edges."""
