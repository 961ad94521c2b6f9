"""The entry points, one for each kind of file. They run the stages in order."""
