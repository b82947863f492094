"""What a run leaves behind, and its place on disk."""
