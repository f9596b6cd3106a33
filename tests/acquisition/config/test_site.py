import pytest

from acquisition.config.site import load_site
from tests.support.programs import innage
from tests.support.service import radar, tank, write_site

BODY = radar("tcp://127.0.0.1:5020") + tank()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("every =", "evry =", "devices[radar-1].evry: unknown key; did you mean every?"),
        ('"850 kg/m3"', "850", "tanks[T1].product.density: 850 has no unit"),
        ('"crude"', '"oil"', "tanks[T1].product.kind: must be 'crude'"),
        ('"radar-1.level"', '"radar-2.level"', "radar-2"),
        ('"t1.csv"', '"t2.csv"', "t2.csv"),
        pytest.param("t1.csv", "t" * 300, "cannot be read", id="long name"),
        ("id = 'T1'", "", "tanks[1].id: this key is required"),
        ("id = 'T1'", "id = '..'", "printable characters"),
        ("[http]", 'timezone = "America/Lime"\n[http]', 'use a name such as "America/Lima"'),
        ("[http]", 'base_temperature = "25 degC"\n[http]', "site.base_temperature: must be"),
        ("[http]", 'contract_hour = "25:00"\n[http]', "site.contract_hour"),
        ("id = 'T1'", "id = 'T1'\ntable_from = 20260301", "table_from: 20260301 has no time zone"),
        ("[http]", "[htp]", "htp: unknown key; did you mean http?"),
        ('"127.0.0.1:0"', '"8080"', "http.listen: '8080' is not an address and a port"),
        ("sqlite:///site.db", "sqlite:///no/site.db", "site.database: there is no folder"),
        ("sqlite:///site.db", "mysql://127.0.0.1/x", "use sqlite or postgresql"),
        ('"100 ms"', "100 ms", "quantities go in quotes"),
        ('"100 ms"', "“100 ms”", "use straight quotes"),
        ("every =", "every\u00a0=", "no-break"),
        ('"t1.csv"', r'"C:\data\t1.csv"', "in single quotes"),
        ("'T1'", "'T\u00a01'", "invisible character U+00A0"),
    ],
)
@pytest.mark.parametrize("command", ["check", "serve"])
def test_a_wrong_file_is_refused_before_anything_starts(tmp_path, command, old, new, message):
    path = write_site(tmp_path, BODY)
    path.write_text(path.read_text().replace(old, new))
    result = innage(command, path)
    assert result.exit_code == 2
    assert "site.toml: " in result.stderr
    assert message in result.stderr
    assert not (tmp_path / "site.db").exists()


def test_all_faults_are_named_at_once(tmp_path):
    path = write_site(tmp_path, BODY + 2 * tank("T2", more="modbus_slot = 4"))
    errors = innage("check", path).stderr
    assert "id 'T2' is used 2 times" in errors
    assert "modbus_slot 4 is used 2 times" in errors


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    path = write_site(tmp_path, BODY, name="Batería Ñ")
    clean = load_site(path)
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert load_site(path) == clean


def test_a_time_zone_may_be_typed_in_any_case(tmp_path):
    site = load_site(write_site(tmp_path, site='timezone = "america/mexico city"'))
    assert site.timezone.key == "America/Mexico_City"


def test_the_database_lies_beside_the_file_wherever_the_command_runs(tmp_path):
    assert load_site(write_site(tmp_path)).database == f"sqlite:///{tmp_path}/site.db"


def test_init_writes_a_valid_file_whose_examples_are_valid_too(tmp_path):
    write_site(tmp_path)
    path = tmp_path / "new.toml"
    assert innage("init", path, "--name", 'the "north"').exit_code == 0
    assert load_site(path).name == 'the "north"'
    path.write_text(path.read_text().replace("\n#: ", "\n"))
    assert "tanks: 1; devices: 1" in innage("check", path).stdout

    edited = path.read_text()
    assert innage("init", path).exit_code == 2
    assert path.read_text() == edited
