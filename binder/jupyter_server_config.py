from splitlab.app import configure

configure(get_config())  # noqa: F821 (Jupyter provides get_config)
