"""Time left, in words."""


def describe_seconds(seconds: float) -> str:
    """Such as "2.5 s", "3 min" or "2.1 h"."""
    if seconds < 59.5:
        return f"{seconds:.1f} s" if seconds < 9.95 else f"{seconds:.0f} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 120 else f"{minutes / 60:.1f} h"


def describe_time_left(progress: float, seconds: float) -> str:
    """Such as "about 5 s left". Empty while the run is too young for an estimate."""
    if not 0.01 < progress < 1 or seconds < 0.3:
        return ""
    left = seconds * (1 - progress) / progress
    return (
        f"about {max(round(left), 1)} s left"
        if left < 60
        else f"about {describe_seconds(left)} left"
    )
