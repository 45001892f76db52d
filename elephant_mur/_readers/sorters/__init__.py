"""The folders that spike sorters leave."""
