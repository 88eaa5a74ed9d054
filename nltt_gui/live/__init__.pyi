from .docks import LiveDocks as LiveDocks
from .docks import add_dock as add_dock
from .docks import outline_group as outline_group
from .group import GroupPanel as GroupPanel
