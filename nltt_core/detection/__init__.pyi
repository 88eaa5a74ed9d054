from .scores import damage_scores as damage_scores
from .sensitivity import DEFAULT_SENSITIVITY as DEFAULT_SENSITIVITY
from .sensitivity import damage_mask as damage_mask
