"""Stage 5: from columns of use, power or running totals to hourly series."""
