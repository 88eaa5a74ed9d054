"""The parts of a project file. `project.storage` puts them together."""
