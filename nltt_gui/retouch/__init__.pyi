from . import edit_menu as edit_menu
from .edit_menu import TOOLS as TOOLS
from .finder_strip import Finder as Finder
from .mask_menu import MaskCommands as MaskCommands
from .photo_panel import PhotoPanel as PhotoPanel
from .repairs_menu import add_repair_commands as add_repair_commands
from .repairs_panel import RepairsPanel as RepairsPanel
from .tool_options import ToolOptions as ToolOptions
