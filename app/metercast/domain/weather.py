"""The shape of hourly weather.

Weather is a frame on the building's hours, in UTC, with these columns. Missing is NaN, never zero.
"""

TEMPERATURE = "temperature_c"
HUMIDITY = "humidity_pct"
IRRADIANCE = "irradiance_wm2"
WEATHER_COLUMNS = (TEMPERATURE, HUMIDITY, IRRADIANCE)


# A temperature beyond this is a sensor's error code, such as -999.
EXTREME_C = 90
