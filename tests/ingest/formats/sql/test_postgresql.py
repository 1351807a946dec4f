import pytest

from repgraph.errors import InputError
from repgraph.ingest import ReadOptions, read_table
from tests.ingest.samples import epoch, rows_of

UUID = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"
SPELLINGS = {
    f"'{UUID}'::uuid": UUID,
    "9223372036854775807": "9223372036854775807",
    "123456789012345678901234567890123456789012.00": "123456789012345678901234567890123456789012",
    "100::numeric": "100",
    "4.50::numeric(3, 2)": "4.5",
    "4.1::real": "4.1",
    "'good'::mood": "good",
    "4::stars": "4",
    "true": "true",
    "'ab'::char(5)": "ab",
    """'{"a": 1}'::jsonb""": '{"a": 1}',
    "'[1]'::json": "[1]",
    r"'\x00ff'::bytea": "00ff",
    "'10.0.0.1'::inet": "10.0.0.1",
    "ARRAY[1, 2]": "{1,2}",
    "'1 day'::interval": "1 day",
    "'03:04'::time": "03:04:00",
    "NULL": "",
    "NULL::uuid": "",
    "NULL::numeric": "",
    "NULL::timestamptz": "",
}


def test_every_type_is_read_as_people_know_it(postgres):
    postgres.run("CREATE TYPE mood AS ENUM ('good'); CREATE DOMAIN stars AS numeric(2, 1)")
    table = read_table(postgres.source, ReadOptions(sql=f"SELECT {', '.join(SPELLINGS)}"))
    assert dict(zip(SPELLINGS, (cells[0] for cells in table.columns.values()), strict=True)) == SPELLINGS


@pytest.mark.parametrize(
    ("kind", "utc"),
    [("timestamptz", "2024-01-02 01:04:05.25"), ("timestamp", "2024-01-02 03:04:05.25"), ("date", "2024-01-02")],
)
def test_times_ignore_the_servers_zone_and_infinity_is_a_bad_row(postgres, kind, utc):
    postgres.run(f"""
        CREATE TABLE t (rater text, service text, rating int, at {kind});
        INSERT INTO t VALUES ('a', 's', 1, '2024-01-02 03:04:05.25+02'), ('b', 's', 2, NULL),
            ('c', 's', 3, 'infinity'), ('d', 's', 4, '-infinity')
    """)
    reading = postgres.read(skip_bad=True)
    assert rows_of(reading) == {("a", "s", 1, epoch(utc)), ("b", "s", 2, None)}
    assert ["outside the years" in reject.cause for reject in reading.rejects] == [True, True]


def test_other_schemas_and_materialized_views(postgres):
    postgres.run('CREATE SCHEMA "Old"; CREATE SCHEMA new')
    postgres.add_reviews(table='"Old".reviews')
    assert len(postgres.read().ratings) == len(postgres.read(table="reviews").ratings) == 2
    postgres.run('CREATE MATERIALIZED VIEW new.reviews AS SELECT * FROM "Old".reviews LIMIT 1')
    with pytest.raises(InputError, match=r"could be any of 'Old\.reviews', 'new\.reviews'"):
        postgres.read(table="reviews")
    assert len(postgres.read(table="new.reviews").ratings) == 1


def test_partitions_count_as_their_table(postgres):
    postgres.run("""
        CREATE TABLE t (rater text, service text, rating int) PARTITION BY LIST (rating);
        CREATE TABLE low PARTITION OF t FOR VALUES IN (1); CREATE TABLE rest PARTITION OF t DEFAULT;
        INSERT INTO t VALUES ('a', 's', 1), ('b', 's', 5)
    """)
    assert [len(postgres.read(table=table).ratings) for table in (None, "low")] == [2, 1]


def test_a_function_that_writes_is_refused(postgres):
    postgres.add_reviews().run("CREATE FUNCTION wipe() RETURNS int AS 'DELETE FROM reviews RETURNING 1' LANGUAGE sql")
    with pytest.raises(InputError, match="cannot execute DELETE in a read-only transaction"):
        postgres.read(sql="SELECT *, wipe() FROM reviews")


@pytest.mark.parametrize(
    ("late", "cause"),
    [("1 / 0.0 ^ (n / n)", "division by zero"), ("pg_terminate_backend(pg_backend_pid())::int", "connection")],
)
def test_a_failure_after_many_rows_is_no_short_result(postgres, late, cause):
    rating = f"CASE WHEN n < 400000 THEN 1 ELSE {late} END"
    query = f"SELECT repeat('u', 50) AS rater, n AS service, {rating} AS rating FROM generate_series(1, 400001) n"
    with pytest.raises(InputError, match=cause):
        postgres.read(sql=query)
