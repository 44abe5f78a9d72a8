"""What a plot shows, as plain data, and its matplotlib drawing. `splitlab.lab` exports the API."""
