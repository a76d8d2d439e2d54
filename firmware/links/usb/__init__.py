"""The laptop on USB: its requests, and what a technician may do."""
