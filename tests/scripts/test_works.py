"""The example that ships is the one that its script writes."""

from scripts import works
from tests import sites


def test_the_made_up_works_is_what_its_script_writes():
    for table, name in zip(works.tables(), ("holes", "lab")):
        assert table.to_csv(index=False) == (sites.EXAMPLE / f"works_{name}.csv").read_text()
