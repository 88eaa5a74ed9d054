from .area import TuningArea as TuningArea
from .history import HistoryPage as HistoryPage
from .preview import PreviewPage as PreviewPage
from .sweep import SweepPage as SweepPage
