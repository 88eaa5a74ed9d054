"""Numbers as short text, for axes and titles."""


def number_label(value: float, digits: int = 3) -> str:
    """`value` to `digits` significant digits, with k, M or G for large ones.

    >>> [number_label(value) for value in (12_500, 0.25, 0.00031)]
    ['12.5k', '0.25', '3.1e-4']
    """
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if size <= abs(value) < 1000 * size:
            return f"{value / size:.{digits}g}{suffix}"
    if 0 < abs(value) < 1e-3:
        mantissa, exponent = f"{value:.1e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}"
    return f"{value:.{digits}g}"
