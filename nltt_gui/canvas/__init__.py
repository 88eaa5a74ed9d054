"""The picture: its layers, its view and the tools that paint on it."""
