"""What runs any measure: blocks, windows, scales, gaps, workers and the rules for NaN."""
