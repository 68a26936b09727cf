"""Why a target was missed."""
