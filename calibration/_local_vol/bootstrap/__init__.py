"""A local vol surface that is fitted one expiry at a time."""
