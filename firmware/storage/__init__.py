"""What the board keeps on flash, under data/. The formats are in docs/formats.md."""
