from .executor import run_tasks as run_tasks
