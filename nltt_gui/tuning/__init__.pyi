from .history import HistoryPage as HistoryPage
from .preview import PreviewPage as PreviewPage
from .region import TuningArea as TuningArea
from .sweep import SweepPage as SweepPage
