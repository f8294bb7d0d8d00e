def pytest_configure(config):
    config.addinivalue_line("markers", "docs: looks at the site that `make docs` has built")
