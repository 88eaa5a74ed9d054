from .batch_dialog import BatchDialog as BatchDialog
from .exporting import Exporting as Exporting
from .filters import OPEN_FILTER as OPEN_FILTER
from .opening import Opening as Opening
from .roll_browsing import RollBar as RollBar
from .saving import Saving as Saving
from .saving import beside as beside
