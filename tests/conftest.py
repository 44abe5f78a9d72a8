def pytest_addoption(parser):
    parser.addoption(
        "--binder",
        action="store_true",
        help="test the pages in a new environment, built and served as Binder does",
    )
