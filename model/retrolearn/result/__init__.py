"""What a run leaves: plain arrays, and their form on disk."""
