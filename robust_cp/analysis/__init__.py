"""Questions beyond solving."""
