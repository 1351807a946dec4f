import pytest

from repgraph.errors import InputError, UsageError
from repgraph.ingest import read_table
from tests.ingest.samples import epoch, rows_of

UUID = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"
SPELLINGS = [
    ("bigint unsigned", "18446744073709551615", "18446744073709551615"),
    ("tinyint(1)", "5", "5"),
    ("boolean", "true", "1"),
    ("bit(1)", "1", "1"),
    ("decimal(40, 2)", "123456789012345678901234567890", "123456789012345678901234567890"),
    ("decimal(3, 2)", "4.5", "4.5"),
    ("float", "4.1", "4.1"),
    ("enum('bad', 'good')", "'good'", "good"),
    ("json", "'[1]'", "[1]"),
    ("binary(16)", f"x'{UUID.replace('-', '')}'", UUID.replace("-", "")),
    ("binary(8)", "'zoë'", "zoë"),
    ("varchar(9) CHARACTER SET latin1", "'zoë'", "zoë"),
    ("text", "'👍'", "👍"),
    ("year", "2024", "2024"),
    ("decimal", "NULL", ""),
    ("bit(1)", "NULL", ""),
    ("double", "NULL", ""),
]


def test_every_type_is_read_as_people_know_it(mariadb):
    kinds, values, spellings = zip(*SPELLINGS, strict=True)
    columns = ", ".join(f"c{index} {kind}" for index, kind in enumerate(kinds))
    mariadb.run(f"CREATE TABLE t ({columns}); INSERT INTO t VALUES ({', '.join(values)})")
    assert tuple(cells[0] for cells in read_table(mariadb.source).columns.values()) == spellings


@pytest.mark.parametrize(
    ("kind", "utc"),
    [
        ("timestamp(6) NULL", "2024-01-02 03:04:05.25"),
        ("datetime(6)", "2024-01-02 12:04:05.25"),
        ("date", "2024-01-02"),
    ],
)
def test_a_timestamp_is_utc_and_a_zero_date_is_no_time(mariadb, kind, utc):
    mariadb.run(f"""
        CREATE TABLE t (user text, service text, rating int, at {kind});
        INSERT INTO t VALUES ('a', 's', 1, '2024-01-02 12:04:05.25'), ('b', 's', 2, NULL), ('c', 's', 3, '0000-00-00')
    """)
    assert rows_of(mariadb.read()) == {("a", "s", 1, epoch(utc)), ("b", "s", 2, None), ("c", "s", 3, None)}


def test_another_database_is_read_only_by_name(mariadb):
    other = f"{mariadb.name}_old"
    mariadb.run(f"CREATE DATABASE {other}")
    mariadb.add_reviews(table=f"{other}.reviews")
    with pytest.raises(InputError, match="has no table"):
        mariadb.read()
    assert len(mariadb.read(table=f"{other}.reviews").ratings) == 2


def test_a_function_that_writes_is_refused(mariadb):
    mariadb.add_reviews().run("CREATE FUNCTION wipe() RETURNS int BEGIN DELETE FROM reviews; RETURN 1; END")
    with pytest.raises(InputError, match="READ ONLY"):
        mariadb.read(sql="SELECT wipe()")


def test_a_query_writes_no_file_on_the_server(mariadb):
    with pytest.raises(InputError, match="INTO OUTFILE"):
        mariadb.add_reviews().read(sql="SELECT * FROM reviews INTO OUTFILE 'copy.csv'")


def test_a_failure_after_many_rows_is_no_short_result(mariadb):
    rating = "IF(seq < 60000, 1, (SELECT seq FROM seq_1_to_2))"
    with pytest.raises(InputError, match="more than 1 row"):
        mariadb.read(sql=f"SELECT seq AS user, 's' AS service, {rating} AS rating FROM seq_1_to_60001")


def test_a_servers_limit_on_rows_cuts_nothing_off(mariadb):
    mariadb.add_reviews().run("SET GLOBAL sql_select_limit = 1")
    try:
        assert len(mariadb.read(sql="SELECT * FROM reviews").ratings) == 2
    finally:
        mariadb.run("SET GLOBAL sql_select_limit = DEFAULT")


def test_encryption_that_is_asked_for_is_never_dropped(mariadb):
    url = mariadb.add_reviews().source
    assert len(read_table(f"{url}?ssl-mode=DISABLED&charset=utf8")) == 2
    with pytest.raises(InputError, match="SSL is required"):
        read_table(f"{url}?ssl-mode=REQUIRED")
    with pytest.raises(UsageError, match="unknown parameter 'usessl'"):
        read_table(f"{url}?useSSL=true")
