"""What must hold between a site's settings. Each component checks its own."""
