"""What holds on every system."""

import re

import pytest

from repgraph import score_file
from repgraph.errors import InputError, RepgraphError, UsageError
from repgraph.ingest import ReadOptions
from repgraph.ingest.intake import take_in
from tests.ingest.samples import CLEAN, ROWS, notes_of, rows_of

TWO = {("ann", "cafe", 4, None), ("bob", "cafe", 5, None)}
ORDERS = "CREATE TABLE orders (customer_id int, product_id int, created_at date, total int)"


def test_a_table_gives_what_its_export_would(shop):
    values = ", ".join(str((user, service, score, f"{time:%F %T}")) for user, service, score, time in ROWS)
    time = "timestamp" if shop.system == "postgresql" else "datetime"
    shop.run(f'CREATE TABLE t ("user" varchar(20), service text, rating decimal(3, 2), "time" {time})')
    shop.run(f"INSERT INTO t VALUES {values}")
    assert rows_of(shop.read(table="t")) == rows_of(shop.read(sql="SELECT * FROM t")) == CLEAN


def test_the_one_table_that_looks_like_ratings_is_chosen(shop):
    shop.add_reviews().run(f"{ORDERS}; CREATE TABLE products (product_id int, rating real)")
    reading = shop.read()
    assert rows_of(reading) == TWO
    assert "read the table 'reviews'; --table chooses another" in notes_of(reading)


def test_the_flags_for_columns_help_to_choose(shop):
    shop.run(
        f"{ORDERS}; CREATE TABLE notes (wer text, product_id text, note int); INSERT INTO notes VALUES ('a', 'b', 3)"
    )
    with pytest.raises(InputError, match="has the tables 'notes', 'orders'; choose one with --table"):
        shop.read()
    assert rows_of(shop.read(user_column="wer", rating_column="note")) == {("a", "b", 3, None)}


@pytest.mark.parametrize(
    ("columns", "options", "service"),
    [
        ("reviewer_id text, reviewee_id text", {}, "b"),
        ("kind text, code text", {"one_user": "me", "service_column": "kind,code"}, "a/b"),
        ("user_id text, body text", {"one_service": "app"}, "app"),
        ("body text, product_id text", {"user_column": "none"}, "b"),
    ],
)
def test_rarer_names_and_other_shapes_are_found(sqlite, columns, options, service):
    sqlite.run(f"{ORDERS}; CREATE TABLE t ({columns}, stars int); INSERT INTO t VALUES ('a', 'b', 3)")
    assert list(sqlite.read(**options).ratings.service_ids) == [service]


def test_the_flags_for_meaning_work_on_typed_columns(shop):
    values = ", ".join(f"({n % 250}, 7, {n % 6}, {n % 7 > 0})" for n in range(300))
    shop.run("CREATE TABLE t (user_id bigint, item_id int, stars decimal(2, 1), approved boolean)")
    shop.run(f"INSERT INTO t VALUES {values}")
    wanted = [n for n in range(300) if n % 6 and n % 7]
    reading = shop.read(where=["approved=true"], unrated=["0"], anonymous=["1"])
    assert reading.left_out == 300 - len(wanted)
    assert reading.ratings.n_users == len({n if n % 250 == 1 else n % 250 for n in wanted})


def test_a_matrix(shop):
    shop.run(
        "CREATE TABLE t (user_id text, cafe int, bar int); INSERT INTO t VALUES ('ann', 4, NULL), ('bob', 5, NULL)"
    )
    assert rows_of(shop.read(wide=True)) == TWO


def test_a_choice_between_two_is_never_guessed(shop):
    with pytest.raises(InputError, match="has no table"):
        shop.read()
    shop.add_reviews().run(f"{ORDERS}; CREATE VIEW best AS SELECT * FROM reviews WHERE stars = '5'")
    with pytest.raises(InputError, match="several tables that look like ratings: 'best', 'reviews'; choose"):
        shop.read()
    assert rows_of(shop.read(table="best")) == {("bob", "cafe", 5, None)}


@pytest.mark.parametrize("name", ["Order", "a.b", 'it\'s "50%" `x` {0}; --', "avis é"])
def test_a_table_may_have_any_name(shop, name):
    quoted = '"' + name.replace('"', '""') + '"'
    shop.add_reviews(table=quoted).run(f"ALTER TABLE {quoted} RENAME COLUMN body TO {quoted}")
    schema = "public" if shop.system == "postgresql" else shop.name
    for spelling in (name, name.upper(), quoted, f"{schema}.{name}", f'"{schema}".{quoted}'):
        assert rows_of(shop.read(table=spelling)) == TWO


def test_a_wrong_name_lists_the_right_ones(shop):
    with pytest.raises(InputError, match=r"no table 'reviews; DROP TABLE reviews' that can be read; it has 'reviews'"):
        shop.add_reviews().read(table="reviews; DROP TABLE reviews")


@pytest.mark.parametrize(
    "query",
    [
        "select user_id, product_id, stars from reviews;",
        "-- it's all\n/* of them */ SELECT * FROM reviews ; -- done\n",
        "SELECT * FROM reviews WHERE body LIKE 'n%' AND body <> '{x}; -- ?' -- no semicolon",
        "WITH mine AS (SELECT * FROM reviews) SELECT * FROM mine",
        "SELECT * FROM reviews WHERE id = 1 UNION ALL SELECT * FROM reviews WHERE id = 2",
        "SELECT a.*, b.id, b.body FROM reviews a JOIN reviews b ON a.id = b.id ORDER BY 1 LIMIT 5",
    ],
)
def test_a_query_is_taken_as_people_write_it(shop, query):
    assert rows_of(shop.add_reviews().read(sql=query)) == TWO


def test_a_querys_order_says_which_row_is_the_last(shop):
    shop.add_reviews([("ann", "cafe", 1), ("ann", "cafe", 5)])
    for order, score in (("ASC", 5), ("DESC", 1)):
        assert rows_of(shop.read(sql=f"SELECT * FROM reviews ORDER BY id {order}")) == {("ann", "cafe", score, None)}


def test_a_mistake_in_a_query_is_told_in_the_databases_words(shop):
    with pytest.raises(InputError, match=r"^cannot read \S.*: .*nonesuch") as caught:
        shop.add_reviews().read(sql="SELECT nonesuch FROM reviews")
    assert not re.search("SELECT nonesuch|ERROR|libpq", str(caught.value))


def test_no_rows_is_no_crash(shop):
    with pytest.raises(InputError, match="there is no rating in"):
        shop.add_reviews().read(sql="SELECT * FROM reviews WHERE id < 0")


def test_a_query_that_writes_fails_and_changes_nothing(shop):
    shop.add_reviews()
    for query in (
        "DELETE FROM reviews",
        "DROP TABLE reviews",
        "SELECT * FROM reviews; DELETE FROM reviews",
        "SELECT * FROM reviews; COMMIT; DELETE FROM reviews",
        "WITH gone AS (DELETE FROM reviews RETURNING *) SELECT * FROM gone",
        "WITH one AS (SELECT 1) DELETE FROM reviews RETURNING *",
        "SELECT * INTO copied FROM reviews",
    ):
        with pytest.raises(RepgraphError):
            shop.read(sql=query)
        assert rows_of(shop.read()) == TWO


def test_a_bad_row_of_a_long_table_is_found_by_its_key(shop):
    shop.add_reviews([(f"u{n}", "cafe", "awful" if n == 700 else 1 + n % 5) for n in range(1, 1001)])
    with pytest.raises(InputError, match="row 700: the rating 'awful'"):
        shop.read()
    reading = shop.read(skip_bad=True)
    assert len(rows_of(reading)) == 999
    assert [(reject.line, reject.raw) for reject in reading.rejects] == [(700, "700,u700,cafe,awful,")]


def test_the_flags_name_the_ratings_and_not_the_files_beside_them(shop, save):
    shop.add_reviews().run("CREATE TABLE products (id text, name text); INSERT INTO products VALUES ('cafe', 'Café')")
    intake = take_in([shop.source], ReadOptions(table="reviews"), services=save("id,name\ncafe,Corner\n"))
    assert intake.ratings.details["cafe"].name == "Corner"
    assert take_in([], ReadOptions(table="products"), services=shop.source).ratings.details["cafe"].name == "Café"
    with pytest.raises(InputError, match="has the tables 'products', 'reviews'"):
        take_in([shop.source], ReadOptions(table="reviews"), services=shop.source)


def test_flags_that_cannot_apply_are_refused(sqlite, save):
    with pytest.raises(UsageError, match="not both"):
        sqlite.read(table="reviews", sql="SELECT 1")
    with pytest.raises(UsageError, match="read-only"):
        sqlite.read(sql="VACUUM")
    with pytest.raises(UsageError, match="--table and --sql go with"):
        score_file(save("user,service,rating\nann,cafe,4\n"), options=ReadOptions(sql="SELECT 1"))
