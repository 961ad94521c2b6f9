"""A meter with a comparison of models."""


def compared(ctx, meter):
    pass
