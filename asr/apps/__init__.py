"""What people and programs use: the API, the command, the server, pages and output formats."""
