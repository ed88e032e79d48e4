import pytest

from jaxpdel.desk.desk import Desk
from tests.desk.district import write_district


@pytest.fixture
def district(tmp_path):
    return write_district(tmp_path / "district")


@pytest.fixture
def desk(district):
    """The small district's desk, whose drivers hold their orders."""
    with Desk(district) as opened:
        opened.take_over(district.parent / "orders.csv")
        yield opened
