from .executor import Outcome as Outcome
from .executor import run_tasks as run_tasks
