"""Why a target was missed, and which limit costs a plan the most."""
