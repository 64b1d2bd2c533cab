"""Who comes to which platform and when, and which train or bus they may board."""
