"""The report as one HTML file, and tables for notebooks."""
