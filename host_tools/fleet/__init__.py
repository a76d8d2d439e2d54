"""Many sites at once: the collector, its database, and the overview."""
