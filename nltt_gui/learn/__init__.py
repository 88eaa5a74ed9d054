"""The Learn workspace: replay, the group inspector, and the lesson."""
