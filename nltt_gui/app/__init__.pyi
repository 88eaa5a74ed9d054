from . import view_menu as view_menu
from .command import main as main
