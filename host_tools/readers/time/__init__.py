"""From date cells to timestamps in true order."""
