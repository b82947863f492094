"""What a run is: frozen, range-checked parameters, and scenario files."""
