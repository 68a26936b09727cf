"""Cloud cover from forecasts and climatologies, by place and time."""
