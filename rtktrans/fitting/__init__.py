"""Building, checking and exporting models. The daemon never imports this package."""
