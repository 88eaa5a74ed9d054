from .definition import read_study as read_study
from .public import run_study as run_study
from .report import write_report as write_report
from .running import run_cases as run_cases
