"""What the menus do, one module for each."""
