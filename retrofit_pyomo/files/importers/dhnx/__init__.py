"""The DHNx importer. It reads the folder of tables, and does not need DHNx."""
