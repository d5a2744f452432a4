"""Liquids, rheologies and gases: pure functions of SI numbers."""
