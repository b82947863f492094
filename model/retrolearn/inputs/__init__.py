"""What the network is shown: the synthetic stimulus, or a recording."""
