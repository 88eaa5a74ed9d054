from .batch import BatchDialog as BatchDialog
from .errors import show_unexpected as show_unexpected
from .filters import OPEN_FILTER as OPEN_FILTER
from .filters import SAVE_FILTER as SAVE_FILTER
from .mask_import import MaskImport as MaskImport
