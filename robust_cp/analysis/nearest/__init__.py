"""`nearest`."""
