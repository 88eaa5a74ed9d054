from .batch import BatchDialog as BatchDialog
from .errors import show_unexpected as show_unexpected
from .export import ExportDialog as ExportDialog
from .filters import OPEN_FILTER as OPEN_FILTER
from .filters import save_filter as save_filter
from .mask_import import MaskImport as MaskImport
