"""From a site's settings to the parameters of its models."""
