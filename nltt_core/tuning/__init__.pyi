from .region import Excerpt as Excerpt
from .suggestion import Suggestion as Suggestion
from .suggestion import suggest as suggest
from .sweeps import Cell as Cell
from .sweeps import grid as grid
from .sweeps import sweep as sweep
from .sweeps import sweep_values as sweep_values
