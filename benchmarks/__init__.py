"""Speed and memory, as ratios within one run wherever there is something to compare with."""
