"""The colours of every picture. The strong ones are Okabe and Ito's, which colour-blind readers tell apart."""

SEA = "#f4f8fb"
LAND = "#e6e3dc"
COAST = "#b5b2aa"
GRID = "#d3dbe2"
INK = "#1f2933"
MUTED = "#5f6b76"
ASCENDING = "#E69F00"
DESCENDING = "#0072B2"
MISSED = "#8c1d40"
STATION = "#009E73"
BY_DIRECTION = {"ascending": ASCENDING, "descending": DESCENDING}
