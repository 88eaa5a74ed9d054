from .browsing import RollBar as RollBar
