"""Every picture's colours. The strong ones are Okabe and Ito's, which colour-blind readers tell apart."""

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
DOWNLINK = "#1f2933"
SLEW = "#9aa5b1"
CANDIDATE = "#7b8794"
OTHERS = "#6b7580"  # satellites that have no colour of their own
BY_IMAGING = {"swath": "#56B4E9", "agile": "#E69F00", "radar": "#009E73"}
BY_DIRECTION = {"ascending": ASCENDING, "descending": DESCENDING}
EXPECTED_CLEAR = "#009E73"
# Viridis, which grows lighter evenly for every reader: a shade for each tenth of the chance of a clear image.
CHANCES = (
    *("#440154", "#482878", "#3e4989", "#31688e", "#26828e"),
    *("#1f9e89", "#35b779", "#6ece58", "#b5de2b", "#fde725"),
)
SERIES = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442")
