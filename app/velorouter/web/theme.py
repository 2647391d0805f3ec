"""A city's colour as style variables, with the shades that keep text readable whatever the colour."""

Rgb = tuple[int, ...]

# WCAG asks 4.5 against the background. The margin pays for the pale tints that we set text on.
_LEAST_CONTRAST_ON_WHITE = 5.6


def theme_css(colour: str) -> str:
    """`colour` is six hexadecimal digits."""
    given = tuple(bytes.fromhex(colour))
    ink = given
    while _contrast_on_white(ink) < _LEAST_CONTRAST_ON_WHITE:
        ink = tuple(int(channel * 0.95) for channel in ink)
    shades = {
        "accent": given,
        "on-accent": (255, 255, 255) if _contrast_on_white(given) >= 4.5 else (0, 0, 0),
        "accent-ink": ink,
        "accent-tint": tuple(round(255 - (255 - channel) * 0.08) for channel in given),
    }
    return ":root{" + ";".join(f"--{name}:#{bytes(rgb).hex()}" for name, rgb in shades.items()) + "}\n"


def _contrast_on_white(rgb: Rgb) -> float:
    red, green, blue = (c / 255 / 12.92 if c <= 10 else ((c / 255 + 0.055) / 1.055) ** 2.4 for c in rgb)
    return 1.05 / (0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05)
