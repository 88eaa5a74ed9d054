from .maps import DIFFERENCE_GAIN as DIFFERENCE_GAIN
from .maps import difference as difference
from .maps import uncertainty as uncertainty
from .pyramid import Pyramid as Pyramid
from .screen import Screen as Screen
