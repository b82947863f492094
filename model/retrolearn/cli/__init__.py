"""The `retrolearn` command."""
