"""From what each file says to one market."""
