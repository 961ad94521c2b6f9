pytest_plugins = [
    "tests.support.databases",
    "tests.support.web",
    "tests.support.accounts",
    "tests.support.browser",
    "tests.support.offline",
]
