import signal

from hypothesis import HealthCheck, settings

from dhsmt.run.local import usable_cores

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and the processes under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_xdist_auto_num_workers():
    """pytest-xdist would count the machine's cores, and not a container's share of them."""
    return usable_cores()
