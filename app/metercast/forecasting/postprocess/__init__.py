"""What follows a point forecast: prediction intervals, intraday correction, explanation."""
