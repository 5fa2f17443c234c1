"""The seizure detector's steps: features, their baseline, the model, and the events file."""
