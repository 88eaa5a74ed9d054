"""Rules that every method obeys, because they restate the problem before the method sees it."""
