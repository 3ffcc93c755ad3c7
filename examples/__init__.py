"""Installed as aad_cli._examples, from which `aad examples DIR` copies these files."""
