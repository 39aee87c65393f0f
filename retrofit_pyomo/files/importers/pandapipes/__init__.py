"""The pandapipes importer. It reads the JSON file as data, and does not need pandapipes."""
