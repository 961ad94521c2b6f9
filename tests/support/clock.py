from datetime import datetime, timedelta

# A Wednesday, at 11:20 in Madrid.
NOW = datetime.fromisoformat("2024-03-13T10:20:00Z")


class SettableClock:
    def __init__(self, now=NOW):
        self.now = now

    def __call__(self):
        return self.now

    def set(self, text):
        self.now = datetime.fromisoformat(text)

    def advance(self, **span):
        self.now += timedelta(**span)
