"""Time left, in words."""


def describe_seconds(seconds: float) -> str:
    if seconds < 59.5:
        return f"{seconds:.1f} s" if seconds < 9.95 else f"{seconds:.0f} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 120 else f"{minutes / 60:.1f} h"


def describe_time_left(progress: float, seconds: float) -> str:
    """Empty until there is enough to go on."""
    if not 0.01 < progress < 1 or seconds < 0.3:
        return ""
    left = seconds * (1 - progress) / progress
    return (
        f"about {max(round(left), 1)} s left"
        if left < 60
        else f"about {describe_seconds(left)} left"
    )
