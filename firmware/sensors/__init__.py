"""From pins and buses to readings."""
