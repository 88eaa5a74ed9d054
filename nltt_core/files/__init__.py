"""Images, cubes, video, masks, projects and presets on disk."""
