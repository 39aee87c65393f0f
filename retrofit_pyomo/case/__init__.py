"""What the user gives: the settings, the tables, their readers and the network's graph."""
