"""Writing site files, and the manual page of their settings."""
