from .choosing import Lifting as Lifting
from .fields import reduced as reduced
from .fields import spread as spread
from .recolouring import Recolouring as Recolouring
