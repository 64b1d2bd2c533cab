import pytest

from tests.gtfs.feeds import imported, regular, write_feed


@pytest.fixture(scope="session")
def line(tmp_path_factory):
    """Trip `ABCDE3` leaves A at 08:00, and each station after it two minutes later."""
    feed = write_feed(tmp_path_factory.mktemp("line"), regular("ABCDE"))
    return imported(feed, overrides={"line.turnbacks": ["Ctown"]}).scenario
