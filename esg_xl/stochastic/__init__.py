"""Random draws, Markov chains and correlation matrices."""
