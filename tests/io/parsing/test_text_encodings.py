"""Files in legacy code pages."""

import pytest

import jaxpdel
from jaxpdel import InputWarning


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Dépôt", "Müllheim"]),
        ("cp1254", ["İzmir", "Şanlıurfa", "Elazığ"]),
        ("cp1250", ["Łódź", "Kraków", "Plzeň"]),
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург"]),
        ("cp932", ["東京の倉庫", "せんだい", "石巻市"]),
    ],
)
def test_legacy_code_pages(page, names, folder):
    tables = {
        "sites": "name,kind\n" + "".join(f"{name},junction\n" for name in names),
        "roads": f"from,to,time\n{names[0]},{names[1]},1\n",
        "vehicles": f"site,capacity\n{names[0]},1\n",
    }
    path = folder(**{name: table.encode(page) for name, table in tables.items()})
    with pytest.warns(InputWarning, match="not UTF-8"):
        assert jaxpdel.read(path).sites.name == tuple(names)
    assert jaxpdel.read(path, encoding=page).sites.name == tuple(names)
